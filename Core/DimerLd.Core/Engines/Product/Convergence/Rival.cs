using DimerLd.Core.Algebra;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Another phase, and what mixing it with the leading one could change: the 2 × 2 problem of the two states.
/// </summary>
internal sealed class Rival
{
    public Rival(BondSeries leader, BondSeries series, Tilted tilted)
    {
        (Series, Reading best, Reading own) = (series, leader.Last, series.Last);
        (ProductState first, ProductState second) = (leader.State, series.State);
        (Element there, Element back) = (Between(first, second, tilted), Between(second, first, tilted));

        // Only the product of an element and its reverse is free of the gauge.
        double scale = Math.Exp((there.LogScale + back.LogScale) / 2) / Math.Sqrt(best.Overlap * own.Overlap);
        double Mean(Func<Element, double> entry) => scale * Math.Sqrt(Math.Abs(entry(there) * entry(back)));
        double apartness = Math.Sqrt(Math.Max(0.01, 1 - Math.Pow(Mean(element => element.Identity), 2)));

        // The part of the tunnelling that passes through what both have discarded is not seen. It may take a
        // jump for each site, and depend on s as much.
        double unseen = best.Spread * own.Spread / tilted.Fastest;
        Tunnelling = double.MinNumber(
            best.Spread,
            (Mean(element => element.Whole - (best.Values.Theta * element.Identity)) / apartness) + unseen
        );
        double slope =
            (Mean(element => element.Slope - (best.Values.K * element.Identity)) / apartness)
            + (unseen * first.Sector.Sites * tilted.Steepest / tilted.Fastest);

        (double apart, double jump) = (best.Values.Theta - own.Values.Theta, Math.Abs(best.Values.K - own.Values.K));

        // Slow modes of its own could raise another phase by the root of its variance. But a state that is mostly the
        // leader differs from it by just such a mode, whose gap is hidden only by what the bond has cut off.
        double gap =
            apartness * apartness < 0.5
                ? (apart - (Thresholds.LongestTail * own.Variance / tilted.Fastest)) / apartness
                : apart - own.Spread;
        double mixing = gap > 0 ? Math.Min(1, Tunnelling / gap) : 1;
        Weight = mixing * mixing;
        Doubt = new Figures(
            (Weight * Math.Abs(apart)) + (mixing * Tunnelling),
            (Weight * jump) + (2 * mixing * slope),
            jump > tilted.Rounding(best).K ? 2 * Weight * jump * jump / Math.Abs(apart) : 0,
            0
        );
    }

    public BondSeries Series { get; }

    /// <summary>The element of the generator between the two.</summary>
    public double Tunnelling { get; }

    /// <summary>The most weight that it could have in the true state.</summary>
    public double Weight { get; }

    /// <summary>What that would do to the figures.</summary>
    public Figures Doubt { get; }

    // The left vector of one state and the right vector of another, each in its own bases and gauge.
    private static Element Between(ProductState left, ProductState right, Tilted tilted)
    {
        (Matrix[] l, Matrix[] r, int states) = (left.Tensors(1), right.Tensors(0), left.Sector.States);
        ProductOperator[] operators = [tilted.Whole, tilted.Slope];
        Dictionary<int, Matrix>[] channels =
        [
            .. operators.Select(_ => new Dictionary<int, Matrix> { [ProductOperator.Idle] = Matrix.Identity(1) }),
        ];
        double logScale = -Math.Log(l[^1].Norm * r[^1].Norm);
        for (int block = 0; block < l.Length; block++)
        {
            int site = left.SiteAfter(left.Opposite, block);
            IEnumerable<Link> idle = Enumerable
                .Range(0, states)
                .Select(state => new Link(ProductOperator.Idle, ProductOperator.Idle, state, state, 1));
            for (int index = 0; index < operators.Length; index++)
            {
                var grown = new Dictionary<int, Matrix>();
                foreach (
                    Link link in idle.Concat(operators[index].At(left.Opposite, block))
                        .Where(link => channels[index].ContainsKey(link.Outer))
                )
                {
                    grown.TryAdd(link.Inner, new Matrix(l[block].Columns, r[block].Columns));
                    Multiplication.Add(
                        grown[link.Inner],
                        link.Value * left.Gauge[site][link.To] / right.Gauge[site][link.From],
                        l[block].Band(link.To, states).Transposed,
                        Matrix.Product(channels[index][link.Outer], r[block].Band(link.From, states))
                    );
                }

                channels[index] = grown;
            }

            Matrix[] all = [.. channels.SelectMany(each => each.Values)];
            double size = all.Max(matrix => matrix.Norm) + 1e-300;
            Array.ForEach(all, matrix => matrix.Scale(1 / size));
            logScale += Math.Log(size);
        }

        double Entry(int index, int channel) => channels[index].GetValueOrDefault(channel)?[0, 0] ?? 0;
        return new Element(
            Entry(0, ProductOperator.Idle),
            Entry(0, ProductOperator.Done),
            Entry(1, ProductOperator.Done),
            logScale
        );
    }

    private readonly record struct Element(double Identity, double Whole, double Slope, double LogScale);
}
