using DimerLd.Core.Exact;
using static DimerLd.Core.Models.Dimers.Direction;

namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// Fully packed dimers on the periodic square lattice. Every flippable plaquette flips at rate 1, and the observable
/// counts flips (Oakes, Moss and Garrahan, arXiv:2001.09719). The state of a site is the direction of its partner:
/// 0 right, 1 up, 2 left, 3 down.
/// </summary>
/// <example><code>var model = new DimerModel(8);</code></example>
public sealed class DimerModel : Model, IListsOrbits
{
    private static readonly SiteChange[] Flip =
    [
        new(0, 0, Right, Up),
        new(1, 0, Left, Up),
        new(0, 1, Right, Down),
        new(1, 1, Left, Down),
    ];

    /// <summary>Creates the model in one winding sector.</summary>
    /// <param name="size">L: even, from 4 to 256.</param>
    /// <param name="windingX">The height gained once around x, in units of 4.</param>
    /// <param name="windingY">The same around y. Flips exist only while |x| + |y| stays below L/2.</param>
    public DimerModel(int size, int windingX = 0, int windingY = 0)
        : base(Declare(size, windingX, windingY)) => Winding = (windingX, windingY);

    /// <summary>The two winding numbers, which flips conserve.</summary>
    public (int X, int Y) Winding { get; }

    bool IListsOrbits.CanListConfigurations => Lattice.Width < DimerOrbits.LargestSize;

    Census IListsOrbits.Census => DimerOrbits.Estimate(this);

    /// <summary>The height of each plaquette, indexed by its lower left site. A flip moves one height by 4.</summary>
    public static int[,] Heights(Configuration covering)
    {
        InputException.Require(
            covering.Model is DimerModel,
            $"Only dimer coverings have heights, not {covering.Model.Name}."
        );
        return HeightField.Of(covering.Width, covering.Cells);
    }

    /// <summary>Refuses a size or a sector without building anything.</summary>
    internal static void Check(int size, int windingX, int windingY)
    {
        InputException.Require(size >= 4 && size % 2 == 0, $"Dimers need an even L of at least 4, not L = {size}.");
        InputException.Require(size <= Limits.Side, $"L = {size} is past the limit L <= {Limits.Side}.");
        InputException.Require(
            Math.Abs((long)windingX) + Math.Abs((long)windingY) < size / 2,
            $"At L = {size} the winding sector ({windingX}, {windingY}) is frozen or empty: |x| + |y| must be below {size / 2}."
        );
    }

    OrbitSpace IListsOrbits.ListOrbits() => new DimerOrbits(this);

    private static ModelDeclaration Declare(int size, int windingX, int windingY)
    {
        Check(size, windingX, windingY);
        var surface = new HeightField(size, windingX, windingY);
        Func<Site, int> Reader(byte[] cells) => site => cells[(site.Y * size) + site.X];
        Rule[] rules =
        [
            new(Flip, 1, 1),
            new([.. Flip.Select(site => site with { From = site.To, To = site.From })], 1, 1),
        ];
        string name =
            (windingX, windingY) == (0, 0)
                ? "dimers"
                : FormattableString.Invariant($"dimers(wx={windingX} wy={windingY})");
        return new ModelDeclaration(
            name,
            Lattice.Rectangle(size, size, Boundary.Periodic),
            4,
            rules,
            Reader(surface.Flattest())
        )
        {
            Hints = new ModelHints
            {
                Structure = DimerStructure.Instance,
                Directions = [.. Enumerable.Range(0, 4).Select(state => new Site(StepX(state), StepY(state)))],
                SectorIsSymmetric = (windingX, windingY) == (0, 0),
                Equilibrate = Worm.Equilibrate,
                AtSize = other =>
                    (windingX, windingY) == (0, 0) && other >= 4 && other % 2 == 0 ? new DimerModel(other) : null,
                GuidesCarryOver = true,
                Fields =
                [
                    new SiteField("height", HeightField.Fluctuation),
                    SiteField.Occupation("horizontal dimers", Right),
                    SiteField.Occupation("vertical dimers", Up),
                ],

                // The tilted generator is the quantum dimer Hamiltonian at V = e^s, times −1/V.
                MultiplesOfTheta = [("energy", field => -Math.Exp(field))],
            },
            Starts = [new OrderedStart("pyramids", Reader(surface.Pyramids()))],
            Observables =
            [
                new Observable("columnar", DimerOrder.Columnar),
                new Observable("plaquette", DimerOrder.Plaquette),
            ],
        };
    }
}
