using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>The derivatives with respect to a pair term's couplings and site fields.</summary>
internal sealed class PairSlopes : TermSlopes
{
    public const double CouplingScale = 0.03;

    private const int AtOnce = 4;

    private readonly WindowWalker walker;
    private readonly IChannelRates rates;
    private readonly PairSpace pairs;

    // What a move of each channel adds to the sums whatever surrounds it. Few couplings are short enough for that.
    private readonly (int Class, float Amount)[][] ownPairs;
    private readonly float[][] flows;
    private readonly float[][] correlations;
    private readonly int patchWidth;
    private readonly int[] columns;
    private readonly float[] padded;
    private readonly (int Corner, float Flow)[] corners;

    // Where each vector of a patch begins in the padded occupations.
    private readonly int[] starts;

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
        columns = [.. Enumerable.Range(-pairs.Range, grid.Width + patchWidth).Select(x => Grid.Wrap(x, grid.Width))];
        padded = new float[columns.Length * (grid.Height + (2 * pairs.RangeY))];
        corners = new (int, float)[grid.Count];
        int vectors = patchWidth * ((2 * pairs.RangeY) + 1) / Vector<float>.Count;
        starts =
        [
            .. Enumerable
                .Range(0, (vectors + AtOnce - 1) / AtOnce * AtOnce)
                .Select(vector => vector % vectors * Vector<float>.Count)
                .Select(lane => (lane / patchWidth * columns.Length) + (lane % patchWidth)),
        ];
        correlations = [.. pairs.States.Select(_ => new float[starts.Length * Vector<float>.Count])];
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
        foreach ((int feature, int state) in pairs.States.Index())
        {
            for (int y = 0; y < grid.Height + (2 * pairs.RangeY); y++)
            {
                ReadOnlySpan<byte> line = cells.Slice(grid.At(0, y - pairs.RangeY), grid.Width);
                Span<float> target = padded.AsSpan(y * columns.Length, columns.Length);
                for (int x = 0; x < target.Length; x++)
                {
                    target[x] = Unsafe.BitCast<bool, byte>(line[columns[x]] == state);
                }
            }

            if (pairs.SiteFields > 0)
            {
                flows[feature].CopyTo(row[(pairs.Classes + (feature * grid.Count))..]);
            }

            // In a quiet phase few sites change. A branch here could not be predicted.
            int count = 0;
            for (int y = 0, position = 0; y < grid.Height; y++)
            {
                for (int x = 0; x < grid.Width; x++, position++)
                {
                    corners[count] = ((y * columns.Length) + x, flows[feature][position]);
                    count += flows[feature][position] != 0 ? 1 : 0;
                }
            }

            Correlate(corners.AsSpan(0, count), correlations[feature]);
        }

        foreach ((int feature, int dx, int dy, int target) in pairs.Couplings)
        {
            row[target] += correlations[feature][((pairs.RangeY + dy) * patchWidth) + pairs.Range + dx];
        }
    }

    // Four sums at once, since each must wait for its last addition.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Correlate(ReadOnlySpan<(int Corner, float Flow)> sites, float[] sums)
    {
        int lanes = Vector<float>.Count;
        for (int lane = 0; lane < sums.Length; lane += AtOnce * lanes)
        {
            ref float first = ref padded[starts[lane / lanes]];
            ref float second = ref padded[starts[(lane / lanes) + 1]];
            ref float third = ref padded[starts[(lane / lanes) + 2]];
            ref float fourth = ref padded[starts[(lane / lanes) + 3]];
            (Vector<float> a, Vector<float> b, Vector<float> c, Vector<float> d) = (default, default, default, default);
            foreach ((int corner, float flow) in sites)
            {
                a += Vector.LoadUnsafe(ref first, (nuint)corner) * flow;
                b += Vector.LoadUnsafe(ref second, (nuint)corner) * flow;
                c += Vector.LoadUnsafe(ref third, (nuint)corner) * flow;
                d += Vector.LoadUnsafe(ref fourth, (nuint)corner) * flow;
            }

            a.CopyTo(sums, lane);
            b.CopyTo(sums, lane + lanes);
            c.CopyTo(sums, lane + (2 * lanes));
            d.CopyTo(sums, lane + (3 * lanes));
        }
    }
}
