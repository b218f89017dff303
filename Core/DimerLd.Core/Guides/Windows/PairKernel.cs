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

    /// <summary>What the fields gain from a jump of sign +1, by row and column counted from the jump.</summary>
    public readonly int* Forward;

    public readonly int* Backward;

    public readonly int* Zero;

    private readonly PinnedMemory memory = new();
    private readonly Grid grid;
    private readonly nint[] ofOccupation;

    public PairKernel(Model model, PairTerm term)
    {
        (Space, grid, RowStride) = (new PairSpace(model, term.Range), model.Grid, (2 * model.Grid.Width) + SlotLayout.Lanes);
        Values = [.. term.Values.Select(value => Math.Round(value / Unit) * Unit)];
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
            .. Enumerable.Range(0, grid.Count).Select(offset =>
                Space.Change.Sum(site => site.Amount * perOccupation[site.Feature][grid.Shift(offset, -site.X, -site.Y)])),
        ];
        OwnPairs = perJump[0] * Unit / 2;
        Forward = Doubled(perJump);
        Backward = Doubled([.. perJump.Select(value => -value)]);
        Zero = memory.Allocate<int>(SlotLayout.Lanes);
        ofOccupation = [.. perOccupation.Select(kernel => (nint)Doubled(kernel))];
    }

    public PairSpace Space { get; }

    /// <summary>The couplings as they are used, rounded to whole units.</summary>
    public double[] Values { get; }

    /// <summary>The constant in every log ratio.</summary>
    public double OwnPairs { get; }

    public int ReachX => Space.Range + Space.Model.Rules.Width - 1;

    public int ReachY => Space.RangeY + Space.Model.Rules.Height - 1;

    /// <summary>What the fields gain from one site in the feature's state, laid out like <see cref="Forward"/>.</summary>
    public int* OfOccupation(int feature) => (int*)ofOccupation[feature];

    private int* Doubled(int[] kernel) =>
        memory.Copy(Enumerable.Range(0, grid.Height * RowStride).Select(index => kernel[grid.At(index % RowStride, index / RowStride)]));
}
