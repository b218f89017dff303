using System.Runtime.Intrinsics;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// A window guide compiled for one model. Walkers keep every move's log ratio as a 16-bit integer, which is exact
/// after any number of jumps. Each window state has an entry: what it adds to the log ratios of the moves around it.
/// A jump swaps the entries of the windows that it touches; their differences add up to one patch of slots.
/// </summary>
internal sealed unsafe class WindowKernel
{
    public const int Lanes = SlotLayout.Lanes;

    public readonly SlotLayout Layout;
    public readonly int* SlotOfPosition;
    public readonly (int X, int Y, int Channel)* BlockLocation;
    public readonly PatchSummer Summer;
    public readonly PairKernel? Pairs;

    /// <summary>Where a jump changes window sums, and where it changes any rate.</summary>
    public readonly JumpReach PatchReach;

    public readonly JumpReach Reach;

    /// <summary>For each column, the ways in which a patch centred there overlaps strips of blocks.</summary>
    public readonly Overlap* Overlaps;

    public readonly int* FirstOverlap;

    private const double FinestUnit = 1.0 / (1 << 22);
    private const double LargestSum = 32000;

    private readonly PinnedMemory memory = new();

    public WindowKernel(WindowSpace space, double[] table, PairTerm? pairs)
    {
        if (!table.Concat(pairs?.Values ?? []).All(value => Math.Abs(value) < 400))
        {
            throw new GuideDivergedException("its table is not finite, or is huge");
        }

        Grid grid = space.Model.Grid;
        (Space, Layout) = (space, new SlotLayout(grid, space.Channels));
        double[] ofState = [.. space.ClassOf.Select(index => table[index])];
        Unit = UnitFor(space, ofState);
        Levels = [.. ofState.Select(value => (int)Math.Round(value / Unit))];
        Summer = new PatchSummer(space, Levels);
        PairSpace? pairSpace = pairs is null ? null : new PairSpace(space.Model, pairs.Range);
        PatchReach = new JumpReach(Layout, Summer.ReachX, Summer.ReachY);
        Reach = pairSpace is null
            ? PatchReach
            : new JumpReach(
                Layout,
                Math.Max(Summer.ReachX, pairSpace.ReachX),
                Math.Max(Summer.ReachY, pairSpace.ReachY)
            );
        Pairs = pairSpace is null ? null : new PairKernel(pairSpace, pairs!.Values, Layout, Reach);

        SlotLayout layout = Layout;
        SlotOfPosition = memory.Copy(Enumerable.Range(0, grid.Count).Select(layout.SlotOf));
        BlockLocation = memory.Copy(Enumerable.Range(0, layout.Blocks).Select(layout.Locate));
        Overlaps = memory.Flatten([.. Enumerable.Range(0, grid.Width).Select(OverlapsAt)], out FirstOverlap);
    }

    public WindowSpace Space { get; }

    /// <summary>
    /// The table is rounded to multiples of this, and the rounded table is the guide that walkers follow.
    /// </summary>
    public double Unit { get; }

    /// <summary>The rounded table of each state, in units.</summary>
    public int[] Levels { get; }

    // The finest power of two at which no log ratio can leave 16 bits.
    private static double UnitFor(WindowSpace space, double[] ofState)
    {
        int stride = space.Channels * space.Placements.Length;
        var largest = new double[stride];
        for (int state = 0; state < space.States; state++)
        {
            for (int index = 0; index < stride; index++)
            {
                largest[index] = Math.Max(
                    largest[index],
                    Math.Abs(ofState[space.Next[(state * stride) + index]] - ofState[state])
                );
            }
        }

        double bound = largest.Chunk(space.Placements.Length).Max(channel => channel.Sum());
        return Math.Max(FinestUnit, Math.Pow(2, Math.Ceiling(Math.Log2(bound / LargestSum))));
    }

    private Overlap[] OverlapsAt(int x) =>
        [
            .. Enumerable
                .Range(0, Summer.RowLength)
                .Select(column => (Column: column, Target: Grid.Wrap(x - Summer.ReachX + column, Layout.Grid.Width)))
                .GroupBy(
                    pair => (Strip: pair.Target / Lanes, Offset: pair.Column - (pair.Target % Lanes)),
                    pair => pair.Target % Lanes
                )
                .Select(lanes => new Overlap(
                    Vector256.Create([
                        .. Enumerable.Range(0, Lanes).Select(lane => (short)(lanes.Contains(lane) ? -1 : 0)),
                    ]),
                    lanes.Key.Strip * Layout.Rows * Lanes,
                    lanes.Key.Offset
                )),
        ];
}

/// <summary>The lanes of a strip that take a row of the patch, read from an offset into that row.</summary>
internal readonly record struct Overlap(Vector256<short> Mask, int StripSlot, int Offset);
