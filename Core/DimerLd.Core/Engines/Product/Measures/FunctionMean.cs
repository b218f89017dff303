using DimerLd.Core.Guides.Products;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// The mean of a user's function. If it proves to be a sum over sites and near pairs of them, as densities and energies
/// are, that sum is contracted. Any other is averaged over independent draws.
/// </summary>
internal sealed class FunctionMean(ChainModel chain, Observable observable, ulong seed)
{
    private const int Checks = 32;
    private const int Draws = 4096;

    private RandomStream random = new(seed);

    public Estimate In(ProductState state, Errors errors)
    {
        var mode = new Mode(state);
        byte[][] typical = [.. Enumerable.Range(0, Checks).Select(_ => mode.Draw(ref random))];
        if (Expansion(typical) is { } terms)
        {
            var sum = new ProductOperator(chain.Sites, chain.States, terms);
            return errors.Of(each => [new Mode(each).Mean(sum)])[0];
        }

        // Every state takes the same random numbers, so their difference holds little noise.
        double[]? own = null;
        double[] Drawn(ProductState each)
        {
            (var ensemble, RandomStream same) = (new Mode(each), random);
            double[] values = [.. Enumerable.Range(0, Draws).Select(_ => Value(ensemble.Draw(ref same)))];
            own ??= values;
            return [values.Average()];
        }

        Estimate mean = errors.Of(Drawn)[0];
        return mean.Widened(Estimate.MeanOf(own!).Error)
            .Widened(Math.Max(own!.Max(Math.Abs), own!.Max() == own!.Min() ? 1 : 0) / Draws);
    }

    private double Value(byte[] states) => observable.Measure(new Configuration(chain.Model, chain.CellsOf(states)));

    // The terms, from changes of one site and then of two, if they give the function on typical, uniform and random
    // states.
    private List<Term>? Expansion(byte[][] typical)
    {
        byte[][] checks =
        [
            .. typical,
            .. Enumerable.Range(0, chain.States).Select(state => Enumerable.Repeat((byte)state, chain.Sites).ToArray()),
            .. typical.Select(states => Array.ConvertAll(states, _ => (byte)(random.NextUniform() * chain.States))),
        ];
        Factor[] Raised(int site) =>
            [.. Enumerable.Range(1, chain.States - 1).Select(state => new Factor(site, state, state))];
        double With(params Factor[] factors)
        {
            var states = new byte[chain.Sites];
            Array.ForEach(factors, factor => states[factor.Site] = (byte)factor.From);
            return Value(states);
        }

        try
        {
            (double constant, double[] values) = (With(), Array.ConvertAll(checks, Value));
            var singles = Enumerable
                .Range(0, chain.Sites)
                .SelectMany(Raised)
                .ToDictionary(factor => factor, factor => With(factor) - constant);
            List<Term> terms = [new(constant, []), .. singles.Select(single => new Term(single.Value, [single.Key]))];
            double Sum(byte[] states) =>
                terms.Sum(term =>
                    Array.TrueForAll(term.Factors, factor => states[factor.Site] == factor.From) ? term.Value : 0
                );
            bool Fits() =>
                values.Max() > values.Min()
                && checks
                    .Zip(values)
                    .All(each => Math.Abs(Sum(each.First) - each.Second) <= 1e-11 * values.Max(Math.Abs));
            for (int apart = 1; !Fits(); apart++)
            {
                if (apart > Math.Max(2, ChainModel.Breadth(chain.Model)))
                {
                    return null;
                }

                terms.AddRange(
                    from one in singles.Keys
                    from other in one.Site + apart < chain.Sites ? Raised(one.Site + apart) : []
                    select new Term(With(one, other) - singles[one] - singles[other] - constant, [one, other])
                );
            }

            return terms;
        }
        catch (InputException)
        {
            // The function need not be defined on configurations that the rules cannot reach.
            return null;
        }
    }
}
