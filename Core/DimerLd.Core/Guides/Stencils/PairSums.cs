using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// Sums products over the pairs of each class. With the grid padded all round, each offset is one dot product.
/// </summary>
internal sealed class PairSums
{
    private readonly Model model;
    private readonly (int First, int Second, int Class)[] starts;
    private readonly int[] placeOfPosition;
    private readonly int[] positionOfPlace;
    private readonly float[] inside;
    private readonly float[] wrapped;
    private readonly int length;

    public PairSums(Model model, IReadOnlyList<Coupling> couplings)
    {
        (this.model, Grid grid) = (model, model.Grid);
        var reach = Site.Of(axis => couplings.Max(pair => Math.Abs(pair.To[axis])));
        var padded = new Grid(
            grid.Width + (2 * reach.X),
            grid.Height + (2 * reach.Y),
            grid.Depth + (2 * reach.Z),
            grid.Sublattices
        );
        placeOfPosition = [.. grid.Sites.Select(site => padded.At(site.Plus(reach)))];
        positionOfPlace = [.. padded.Sites.Select(site => grid.At(site.Minus(reach)))];
        starts =
        [
            .. couplings.Select(pair =>
                (padded.At(reach with { Sublattice = pair.Sublattice }), padded.At(pair.To.Plus(reach)), pair.Class)
            ),
        ];
        length = placeOfPosition[grid.Cells - 1] - placeOfPosition[0] + 1;
        (inside, wrapped) = (new float[padded.Count], new float[padded.Count]);
    }

    /// <summary>Adds half the sum of n n′ over the couplings of each class, which counts each pair once.</summary>
    public void AddPairs(ReadOnlySpan<byte> cells, Span<float> sums)
    {
        for (int position = 0; position < cells.Length; position++)
        {
            inside[placeOfPosition[position]] = 0.5f * model.Alphabet.Density(0, cells[position]);
        }

        Correlate(cells, sums);
    }

    /// <summary>Adds the sum of f n′, for a number f at each position.</summary>
    public void AddProducts(ReadOnlySpan<float> values, ReadOnlySpan<byte> cells, Span<float> sums)
    {
        for (int position = 0; position < values.Length; position++)
        {
            inside[placeOfPosition[position]] = values[position];
        }

        Correlate(cells, sums);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Correlate(ReadOnlySpan<byte> cells, Span<float> sums)
    {
        for (int place = 0; place < positionOfPlace.Length; place++)
        {
            wrapped[place] = model.Alphabet.Density(0, cells[positionOfPlace[place]]);
        }

        int whole = length - (length % Vector<float>.Count);
        foreach ((int first, int second, int target) in starts)
        {
            Vector<float> lanes = default;
            for (int at = 0; at < whole; at += Vector<float>.Count)
            {
                lanes +=
                    Vector.LoadUnsafe(ref inside[first], (nuint)at) * Vector.LoadUnsafe(ref wrapped[second], (nuint)at);
            }

            float sum = Vector.Sum(lanes);
            for (int at = whole; at < length; at++)
            {
                sum += inside[first + at] * wrapped[second + at];
            }

            sums[target] += sum;
        }
    }
}
