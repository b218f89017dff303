using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>The derivatives with respect to a pair term's couplings and site fields.</summary>
internal sealed class PairSlopes : TermSlopes
{
    public const double CouplingScale = 0.03;

    private readonly WindowWalker walker;
    private readonly IChannelRates rates;
    private readonly PairSpace pairs;

    // What a move of each channel adds to the sums whatever surrounds it. Few couplings are short enough for that.
    private readonly (int Class, float Amount)[][] ownPairs;
    private readonly float[][] flows;
    private readonly float[][] correlations;
    private readonly int patchWidth;

    public PairSlopes(WindowWalker walker, IChannelRates rates, PairSpace pairs)
    {
        (this.walker, this.rates, this.pairs) = (walker, rates, pairs);
        Grid grid = pairs.Model.Grid;
        ownPairs =
        [
            .. pairs.Changes.Select(change =>
                (
                    from coupling in pairs.Couplings
                    from one in change
                    from other in change
                    where one.Feature == coupling.Feature && other.Feature == coupling.Feature
                    where grid.At(other.X, other.Y) == grid.At(one.X + coupling.X, one.Y + coupling.Y)
                    select (coupling.Class, 0.5f * one.Amount * other.Amount)
                ).ToArray()
            ),
        ];
        patchWidth = ((2 * pairs.Range) + Vector<float>.Count) / Vector<float>.Count * Vector<float>.Count;
        flows = [.. pairs.States.Select(_ => new float[grid.Count])];
        correlations = [.. pairs.States.Select(_ => new float[patchWidth * ((2 * pairs.RangeY) + 1)])];
    }

    public override int Parameters => pairs.Parameters;

    public override int SlowSums => Parameters;

    public override double StepScale(int parameter) => parameter < pairs.Classes ? CouplingScale : WindowSlopes.Scale;

    public override void AddSums(Span<float> row)
    {
        AddSlowSums(walker.Cells, row);
        foreach (ref float countedTwice in row[..pairs.Classes])
        {
            countedTwice /= 2;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddSlowSums(ReadOnlySpan<byte> cells, Span<float> row)
    {
        foreach ((float[] flow, int state) in flows.Zip(pairs.States))
        {
            for (int position = 0; position < cells.Length; position++)
            {
                flow[position] = Unsafe.BitCast<bool, byte>(cells[position] == state);
            }
        }

        FillPairs(cells, row);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddGradient(Span<float> row)
    {
        Array.ForEach(flows, Array.Clear);
        ReadOnlySpan<ushort> windows = walker.Windows;
        for (int channel = 0; channel < ownPairs.Length; channel++)
        {
            float total = 0;
            for (int position = 0; position < windows.Length; position++)
            {
                if (rates.RateAt(position, channel) is > 0 and var rate)
                {
                    total += rate;
                    int sign = pairs.Signs[walker.Space.Kinds[walker.Space.KindOf[windows[position]]].Effects[channel]];
                    foreach ((int feature, int x, int y, int amount) in pairs.Changes[channel])
                    {
                        flows[feature][pairs.Model.Grid.Shift(position, x, y)] += rate * amount * sign;
                    }
                }
            }

            foreach ((int target, float amount) in ownPairs[channel])
            {
                row[target] += amount * total;
            }
        }

        FillPairs(walker.Cells, row);
    }

    // The correlation of the occupations with their mean rate of change, over all offsets at once.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillPairs(ReadOnlySpan<byte> cells, Span<float> row)
    {
        Grid grid = pairs.Model.Grid;
        int stride = grid.Width + patchWidth;
        int[] columns = [.. Enumerable.Range(-pairs.Range, stride).Select(x => Grid.Wrap(x, grid.Width))];
        var padded = new float[stride * (grid.Height + (2 * pairs.RangeY))];
        var corners = new int[cells.Length];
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

            // A branch here could not be predicted.
            int count = 0;
            for (int y = 0, position = 0; y < grid.Height; y++)
            {
                for (int x = 0; x < grid.Width; x++, position++)
                {
                    corners[count] = (y * stride) + x;
                    count += cells[position] == state ? 1 : 0;
                }
            }

            for (int lane = 0; lane < correlations[feature].Length; lane += Vector<float>.Count)
            {
                ref float first = ref padded[(lane / patchWidth * stride) + (lane % patchWidth)];
                Vector<float> sum = default;
                foreach (int corner in corners.AsSpan(0, count))
                {
                    sum += Vector.LoadUnsafe(ref first, (nuint)corner);
                }

                sum.CopyTo(correlations[feature], lane);
            }
        }

        foreach ((int feature, int dx, int dy, int target) in pairs.Couplings)
        {
            row[target] += correlations[feature][((pairs.RangeY - dy) * patchWidth) + pairs.Range - dx];
        }
    }
}
