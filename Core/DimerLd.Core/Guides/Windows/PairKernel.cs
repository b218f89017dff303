using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// A pair term in integers, on one grid. Each slot keeps a field φ; its move has the log ratio ±φ plus a constant of
/// its channel, and a jump adds ± its channel's kernel to the fields around it.
/// </summary>
internal sealed unsafe class PairKernel
{
    public const double Unit = 1.0 / (1 << 22);

    /// <summary>Rows are stored twice over, so that a block loads its stretch of the kernel without wrapping.</summary>
    public readonly int RowStride;

    /// <summary>The lanes of a kernel: by row of its reach, then by channel, then by column from the jump.</summary>
    public readonly int Length;

    /// <summary>For each channel, what the fields gain from a jump of sign +1, then from one of sign −1.</summary>
    public readonly int* Changes;

    /// <summary>The exponentials of those changes.</summary>
    public readonly float* Factors;

    /// <summary>For each block of slots, the constant of its channel, in units.</summary>
    public readonly float* OwnOfBlock;

    private readonly PinnedMemory memory = new();
    private readonly Grid grid;
    private readonly JumpReach reach;
    private readonly nint[] ofOccupation;
    private readonly int* couplings;
    private readonly int couplingStride;
    private readonly int[] columns;

    public PairKernel(PairSpace space, double[] values, SlotLayout layout, JumpReach reach)
    {
        (Space, grid, this.reach) = (space, space.Model.Grid, reach);
        RowStride = (2 * grid.Width) + SlotLayout.Lanes;
        Values = [.. Space.Adopt(values).Select(value => Math.Round(value / Unit) * Unit)];

        // Both are indexed by what acts, then by the channel that feels it, then by the offset.
        int[][][] perOccupation =
        [
            .. Space.States.Select((_, feature) => Space.Changes.Select(change => FeltBy(change, feature)).ToArray()),
        ];
        int[][][] perJump =
        [
            .. Space.Changes.Select(jump =>
                Enumerable
                    .Range(0, layout.Channels)
                    .Select(channel =>
                        AtEachPosition(offset =>
                            jump.Sum(site =>
                                site.Amount * perOccupation[site.Feature][channel][grid.Shift(offset, -site.X, -site.Y)]
                            )
                        )
                    )
                    .ToArray()
            ),
        ];
        SiteField =
        [
            .. Space.Changes.Select(change =>
                AtEachPosition(position =>
                    change.Sum(site => site.Amount * FieldAt(site.Feature, grid.Shift(position, site.X, site.Y)))
                )
            ),
        ];
        OwnPairs = [.. perJump.Select((felt, channel) => felt[channel][0] * Unit / 2)];
        OwnOfBlock = memory.Copy(
            Enumerable.Range(0, layout.Blocks).Select(block => (float)(OwnPairs[layout.Locate(block).Channel] / Unit))
        );
        Length = reach.RowCount * RowStride;
        int[] changes = [.. perJump.SelectMany(felt => Doubled(felt).Concat(Doubled(felt).Select(change => -change)))];
        Changes = memory.Copy(changes);
        Factors = memory.Copy(changes.Select(change => (float)Math.Exp(change * Unit)));
        ofOccupation =
        [
            .. perOccupation.Select(felt => (nint)memory.Copy(Doubled(felt).Concat(Doubled(felt).Select(one => -one)))),
        ];

        int rows = (2 * Space.RangeY) + 1;
        couplingStride = ((2 * Space.Range) + Vector<int>.Count) / Vector<int>.Count * Vector<int>.Count;
        columns =
        [
            .. Enumerable.Range(-Space.Range, grid.Width + couplingStride).Select(x => Grid.Wrap(x, grid.Width)),
        ];
        couplings = memory.Allocate<int>(Space.States.Length * rows * couplingStride);
        foreach ((int feature, int dx, int dy, int index) in Space.Couplings)
        {
            couplings[(((feature * rows) + Space.RangeY + dy) * couplingStride) + Space.Range + dx] = (int)(
                Values[index] / Unit
            );
        }
    }

    public PairSpace Space { get; }

    /// <summary>The couplings as they are used, rounded to whole units.</summary>
    public double[] Values { get; }

    /// <summary>What the sites' own fields add to the field, by channel and position.</summary>
    public int[][] SiteField { get; }

    /// <summary>The constant in every log ratio of each channel.</summary>
    public double[] OwnPairs { get; }

    /// <summary>What the fields gain from one site that enters or leaves the feature's state, as one kernel.</summary>
    public int* OfOccupation(int feature, bool leaves) => (int*)ofOccupation[feature] + (leaves ? Length : 0);

    /// <summary>The pair term of a configuration.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Energy(ReadOnlySpan<byte> cells)
    {
        (int rows, int stride) = ((2 * Space.RangeY) + 1, grid.Width + couplingStride);
        int[] masks = ArrayPool<int>.Shared.Rent(stride * (grid.Height + rows));
        long twice = 0;
        foreach ((int feature, int state) in Space.States.Index())
        {
            for (int y = 0; y < grid.Height + rows - 1; y++)
            {
                ReadOnlySpan<byte> row = cells.Slice(grid.At(0, y - Space.RangeY), grid.Width);
                for (int x = 0; x < stride; x++)
                {
                    masks[(y * stride) + x] = row[columns[x]] == state ? -1 : 0;
                }
            }

            for (int position = 0; position < grid.Count; position++)
            {
                if (cells[position] != state)
                {
                    continue;
                }

                ref int corner = ref masks[(position / grid.Width * stride) + (position % grid.Width)];
                int* coupling = couplings + (feature * rows * couplingStride);
                Vector<int> sum = default;
                for (int row = 0; row < rows; row++)
                {
                    for (int x = 0; x < couplingStride; x += Vector<int>.Count, coupling += Vector<int>.Count)
                    {
                        sum += Vector.Load(coupling) & Vector.LoadUnsafe(ref corner, (nuint)((row * stride) + x));
                    }
                }

                twice += Vector.Sum(sum) + (2L * FieldAt(feature, position));
            }
        }

        ArrayPool<int>.Shared.Return(masks);
        return twice * Unit / 2;
    }

    private int FieldAt(int feature, int position) =>
        Space.SiteFields == 0 ? 0 : (int)(Values[Space.Classes + (feature * grid.Count) + position] / Unit);

    private int[] AtEachPosition(Func<int, int> value) => [.. Enumerable.Range(0, grid.Count).Select(value)];

    /// <summary>What a site in a feature's state adds to the log ratio of a change, by the change's offset from it.</summary>
    private int[] FeltBy((int Feature, int X, int Y, int Amount)[] change, int feature)
    {
        var felt = new int[grid.Count];
        foreach ((_, int x, int y, int amount) in change.Where(site => site.Feature == feature))
        {
            foreach ((_, int dx, int dy, int index) in Space.Couplings.Where(coupling => coupling.Feature == feature))
            {
                felt[grid.At(dx - x, dy - y)] += amount * (int)(Values[index] / Unit);
            }
        }

        return felt;
    }

    private IEnumerable<int> Doubled(int[][] byChannel) =>
        from row in Enumerable.Range(0, reach.RowCount)
        from column in Enumerable.Range(0, RowStride)
        select byChannel[row % byChannel.Length][grid.At(column, (row / byChannel.Length) - reach.ReachY)];
}
