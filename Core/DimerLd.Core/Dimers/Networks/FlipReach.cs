using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Convolution;

/// <summary>
/// The few places in each layer of the CNN that a flip of one plaquette changes, for L of at least 6.
/// </summary>
internal sealed class FlipReach
{
    public FlipReach(ConvolutionShape shape, int plaquette)
    {
        (var sites, var cells) = (new Grid(shape.Size, shape.Size), new Grid(shape.Half, shape.Half));
        (int row, int column) = Math.DivRem(plaquette, shape.Size);
        (Right, Above, Across) = (sites.At(column + 1, row), sites.At(column, row + 1), sites.At(column + 1, row + 1));

        // The first of the two cells of the first mean that it reaches along each axis.
        (int x, int y) = (((column + 1) / 2) - 1, ((row + 1) / 2) - 1);
        Pooled = [.. Square(x, y, 2).Select(at => (Grid.Wrap(at.X, shape.Half), Grid.Wrap(at.Y, shape.Half)))];
        Convolved = [.. Square(x - 1, y - 1, 3).Select(at => cells.At(at.X, at.Y))];
        int Members((int X, int Y) feature) => Square(2 * feature.X, 2 * feature.Y, 2)
            .Select(at => Array.IndexOf(Convolved, cells.At(at.X, at.Y)))
            .Sum(index => index < 0 ? 0 : 1 << index);
        var features = Square(0, 0, shape.Quarter).Select((at, index) => (Index: index, Members: Members(at)));
        Features = [.. features.Where(feature => feature.Members != 0)];
        Neighbours = [.. Square((2 * x) - 3, (2 * y) - 3, 10).Select(at => sites.At(at.X, at.Y)).Distinct()];
    }

    public int Right { get; }

    public int Above { get; }

    public int Across { get; }

    /// <summary>2 × 2 cells of the first mean, row by row.</summary>
    public (int X, int Y)[] Pooled { get; }

    /// <summary>3 × 3 cells of the second convolution, row by row.</summary>
    public int[] Convolved { get; }

    /// <summary>
    /// Cells of the second mean, each with a bit for those of <see cref="Convolved"/> that it averages.
    /// </summary>
    public (int Index, int Members)[] Features { get; }

    /// <summary>The plaquettes that share a cell of the second convolution with this one, itself included.</summary>
    public int[] Neighbours { get; }

    private static IEnumerable<(int X, int Y)> Square(int x, int y, int side) =>
        Enumerable.Range(0, side * side).Select(index => (x + (index % side), y + (index / side)));
}
