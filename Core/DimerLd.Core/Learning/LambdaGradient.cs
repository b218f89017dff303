using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// The derivative of λ with respect to a window guide's table and pair couplings: the sum over moves of the rate times
/// the change that the move makes in each count.
/// </summary>
internal sealed class LambdaGradient
{
    private readonly WindowSpace space;
    private readonly PairSpace? pairs;
    private readonly float[] ownPairs = [];
    private readonly float[][] flows = [];
    private readonly float[][] correlations = [];
    private readonly int patchWidth;

    public LambdaGradient(WindowSpace space, PairSpace? pairs)
    {
        (this.space, this.pairs) = (space, pairs);
        if (pairs is null)
        {
            return;
        }

        Grid grid = space.Model.Grid;
        ownPairs =
        [
            .. pairs.Couplings.Select(coupling =>
                (
                    from one in pairs.Change
                    from other in pairs.Change
                    where one.Feature == coupling.Feature && other.Feature == coupling.Feature
                    where grid.At(other.X, other.Y) == grid.At(one.X + coupling.X, one.Y + coupling.Y)
                    select 0.5f * one.Amount * other.Amount
                ).Sum()
            ),
        ];
        patchWidth = ((2 * pairs.Range) + Vector<float>.Count) / Vector<float>.Count * Vector<float>.Count;
        flows = [.. pairs.States.Select(_ => new float[grid.Count])];
        correlations = [.. pairs.States.Select(_ => new float[patchWidth * ((2 * pairs.RangeY) + 1)])];
    }

    /// <summary>The table's classes, then the pair term's.</summary>
    public int Length => space.ClassKeys.Length + (pairs?.Parameters ?? 0);

    /// <summary>Fills a row with the sums that all parameters multiply in log ℓ.</summary>
    public void FillSums(WindowWalker walker, Span<float> row)
    {
        row.Clear();
        foreach (ushort state in walker.Windows)
        {
            row[space.ClassOf[state]]++;
        }

        FillPairSums(walker.Cells, row[space.ClassKeys.Length..]);
        foreach (ref float countedTwice in row.Slice(space.ClassKeys.Length, pairs?.Classes ?? 0))
        {
            countedTwice /= 2;
        }
    }

    /// <summary>Fills a row with the sums that the pair term's parameters multiply in log ℓ, up to a factor.</summary>
    public void FillPairSums(ReadOnlySpan<byte> cells, Span<float> row)
    {
        row.Clear();
        for (int feature = 0; feature < flows.Length; feature++)
        {
            for (int position = 0; position < cells.Length; position++)
            {
                flows[feature][position] = cells[position] == pairs!.States[feature] ? 1 : 0;
            }
        }

        FillPairs(cells, 0, row);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Fill(WindowWalker walker, Span<float> row)
    {
        Automaton automaton = Automaton.Of(space);
        ReadOnlySpan<ushort> windows = walker.Windows;
        (int[] classOf, int placements, int channels) = (space.ClassOf, automaton.Placements, automaton.Channels);
        row.Clear();
        Array.ForEach(flows, Array.Clear);
        for (int slot = 0; slot < windows.Length * channels; slot++)
        {
            (int position, int channel) = Math.DivRem(slot, channels);
            if (walker.RateAt(position, channel) is > 0 and var rate)
            {
                int* around = automaton.Around + (position * automaton.AroundStride);
                for (int placement = 0; placement < placements; placement++)
                {
                    int state = windows[around[placement]];
                    row[classOf[automaton.Next[(((state * channels) + channel) * placements) + placement]]] += rate;
                    row[classOf[state]] -= rate;
                }

                AddFlow(
                    position,
                    rate,
                    automaton.EffectOfKind[(automaton.KindOf[windows[position]] * channels) + channel]
                );
            }
        }

        FillPairs(walker.Cells, (float)walker.GuidedEscapeRate, row[space.ClassKeys.Length..]);
    }

    private void AddFlow(int position, float rate, int effect)
    {
        foreach ((int feature, int x, int y, int amount) in pairs?.Change ?? [])
        {
            flows[feature][space.Model.Grid.Shift(position, x, y)] += rate * amount * pairs!.Signs[effect];
        }
    }

    // The correlation of the occupations with their mean rate of change, over all offsets at once.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillPairs(ReadOnlySpan<byte> cells, float totalRate, Span<float> row)
    {
        if (pairs is null)
        {
            return;
        }

        Grid grid = space.Model.Grid;
        int stride = grid.Width + patchWidth;
        int[] columns = [.. Enumerable.Range(-pairs.Range, stride).Select(x => Grid.Wrap(x, grid.Width))];
        var padded = new float[stride * (grid.Height + (2 * pairs.RangeY))];
        foreach ((int feature, int state) in pairs.States.Index())
        {
            for (int y = 0; y < grid.Height + (2 * pairs.RangeY); y++)
            {
                ReadOnlySpan<float> source = flows[feature].AsSpan(grid.At(0, y - pairs.RangeY), grid.Width);
                for (int x = 0; x < stride; x++)
                {
                    padded[(y * stride) + x] = source[columns[x]];
                }
            }

            if (pairs.SiteFields > 0)
            {
                flows[feature].CopyTo(row[(pairs.Classes + (feature * grid.Count))..]);
            }

            var corners = new List<int>();
            for (int position = 0; position < cells.Length; position++)
            {
                if (cells[position] == state)
                {
                    corners.Add((position / grid.Width * stride) + (position % grid.Width));
                }
            }

            for (int lane = 0; lane < correlations[feature].Length; lane += Vector<float>.Count)
            {
                ref float first = ref padded[(lane / patchWidth * stride) + (lane % patchWidth)];
                Vector<float> sum = default;
                foreach (int corner in CollectionsMarshal.AsSpan(corners))
                {
                    sum += Vector.LoadUnsafe(ref first, (nuint)corner);
                }

                sum.CopyTo(correlations[feature], lane);
            }
        }

        for (int index = 0; index < ownPairs.Length; index++)
        {
            (int feature, int dx, int dy, int target) = pairs.Couplings[index];
            row[target] +=
                correlations[feature][((pairs.RangeY - dy) * patchWidth) + pairs.Range - dx]
                + (ownPairs[index] * totalRate);
        }
    }
}
