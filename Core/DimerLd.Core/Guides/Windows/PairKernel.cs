using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// A pair term in integers, on one grid. Each position keeps a field φ; a move there has the log ratio ±φ plus a
/// constant, and a jump adds ± one kernel to the fields around it.
/// </summary>
internal sealed unsafe class PairKernel
{
    public const double Unit = 1.0 / (1 << 22);

    /// <summary>Rows are stored twice over, so that a block loads its stretch of the kernel without wrapping.</summary>
    public readonly int RowStride;

    /// <summary>The lanes of a kernel: by row of its reach, then by column from the jump.</summary>
    public readonly int Length;

    /// <summary>What the fields gain from a jump of sign +1, then from one of sign −1.</summary>
    public readonly int* Changes;

    /// <summary>The exponentials of those changes.</summary>
    public readonly float* Factors;

    private readonly PinnedMemory memory = new();
    private readonly Grid grid;
    private readonly JumpReach reach;
    private readonly nint[] ofOccupation;

    public PairKernel(PairSpace space, double[] values, JumpReach reach)
    {
        (Space, grid, this.reach) = (space, space.Model.Grid, reach);
        RowStride = (2 * grid.Width) + SlotLayout.Lanes;
        Values = [.. Space.Adopt(values).Select(value => Math.Round(value / Unit) * Unit)];
        int[][] perOccupation = [.. Space.States.Select(_ => new int[grid.Count])];
        foreach ((int feature, int x, int y, int amount) in Space.Change)
        {
            foreach ((_, int dx, int dy, int index) in Space.Couplings.Where(coupling => coupling.Feature == feature))
            {
                perOccupation[feature][grid.At(dx - x, dy - y)] += amount * (int)(Values[index] / Unit);
            }
        }

        int[] perJump =
        [
            .. Enumerable
                .Range(0, grid.Count)
                .Select(offset =>
                    Space.Change.Sum(site =>
                        site.Amount * perOccupation[site.Feature][grid.Shift(offset, -site.X, -site.Y)]
                    )
                ),
        ];
        int FieldAt(int feature, int position) =>
            Space.SiteFields == 0 ? 0 : (int)(Values[Space.Classes + (feature * grid.Count) + position] / Unit);
        SiteField =
        [
            .. Enumerable
                .Range(0, grid.Count)
                .Select(position =>
                    Space.Change.Sum(site => site.Amount * FieldAt(site.Feature, grid.Shift(position, site.X, site.Y)))
                ),
        ];
        OwnPairs = perJump[0] * Unit / 2;
        Length = reach.RowCount * RowStride;
        int[] changes = [.. Doubled(perJump), .. Doubled(perJump).Select(change => -change)];
        Changes = memory.Copy(changes);
        Factors = memory.Copy(changes.Select(change => (float)Math.Exp(change * Unit)));
        ofOccupation = [.. perOccupation.Select(kernel => (nint)memory.Copy(Doubled(kernel)))];
    }

    public PairSpace Space { get; }

    /// <summary>The couplings as they are used, rounded to whole units.</summary>
    public double[] Values { get; }

    /// <summary>What the sites' own fields add to the field of each position.</summary>
    public int[] SiteField { get; }

    /// <summary>The constant in every log ratio.</summary>
    public double OwnPairs { get; }

    /// <summary>What the fields gain from one site in the feature's state, as one kernel.</summary>
    public int* OfOccupation(int feature) => (int*)ofOccupation[feature];

    private IEnumerable<int> Doubled(int[] kernel) =>
        Enumerable
            .Range(0, Length)
            .Select(index => kernel[grid.At(index % RowStride, (index / RowStride) - reach.ReachY)]);
}
