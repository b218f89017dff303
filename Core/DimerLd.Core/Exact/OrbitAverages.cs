using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>Means over the middle of trajectories, from its distribution on the orbits of a component.</summary>
/// <param name="model">The model.</param>
/// <param name="component">The orbits that have any weight.</param>
/// <param name="middle">Their weights.</param>
/// <param name="checkedMean">The mean of a value for each, or NaN if rounding leaves it in doubt.</param>
internal sealed class OrbitAverages(
    Model model,
    Component component,
    double[] middle,
    Func<double[], double> checkedMean
)
{
    private readonly OrbitSpace space = OrbitSpace.Of(model);

    public double Mean(Observable observable) => Mean(space.MeansOf(observable));

    /// <summary>The rate at which an observable of jumps grows under the Doob dynamics of a guide on the orbits.</summary>
    public double RateOf(Observable observable, LeadingMode mode, double[] logWeights, double field)
    {
        double[] amounts = observable.AmountsOn(model);
        if (amounts.Distinct().Count() == 1)
        {
            return amounts[0] * checkedMean(mode.Doob.GuidedEscape);
        }

        var rates = new double[space.Count];
        foreach (
            (int orbit, byte[] cells, double share) in space.Members(orbit =>
                Array.BinarySearch(component.States, orbit) >= 0
            )
        )
        {
            foreach (Move move in model.MovesFrom(cells))
            {
                double gain = logWeights[space.IndexOf(model.After(cells, move))] - logWeights[orbit];
                double tilt = field * model.Rules.Effects[move.Effect].Increment;
                rates[orbit] += share * amounts[move.Effect] * move.Rate * Math.Exp(gain - tilt);
            }
        }

        return Mean(rates);
    }

    public SpatialTables Tables(SpatialMeasure measure)
    {
        var weights = new double[space.Count];
        foreach ((int index, int orbit) in component.States.Index())
        {
            weights[orbit] = middle[index];
        }

        // Checking a mean costs as much as solving. One mixture of all the moments passes only if each would.
        var random = new RandomStream(0);
        double[] mixture = [.. Enumerable.Range(0, measure.Moments).Select(_ => random.NextNormal())];
        (var means, var mixed) = (new double[measure.Moments], new double[space.Count]);
        Visit(
            measure,
            (orbit, moments) =>
            {
                for (int index = 0; index < means.Length; index++)
                {
                    means[index] += weights[orbit] * moments[index];
                    mixed[orbit] += mixture[index] * moments[index];
                }
            }
        );
        for (int index = double.IsNaN(Mean(mixed)) ? 0 : means.Length; index < means.Length; index++)
        {
            var values = new double[space.Count];
            Visit(measure, (orbit, moments) => values[orbit] += moments[index]);
            means[index] = Mean(values);
        }

        return measure.Tables(
            [.. measure.Entries(means).Select(entry => new Estimate(entry, double.IsNaN(entry) ? entry : 0))],
            0,
            null
        );
    }

    private double Mean(double[] ofOrbit) => checkedMean([.. component.States.Select(orbit => ofOrbit[orbit])]);

    private void Visit(SpatialMeasure measure, Action<int, double[]> add)
    {
        var moments = new double[measure.Moments];
        foreach (
            (int index, var member) in space.Members(orbit => Array.BinarySearch(component.States, orbit) >= 0).Index()
        )
        {
            if (index % 1024 == 0)
            {
                TimeLimit.Check();
            }

            Array.Clear(moments);
            measure.Add(member.Cells, member.Share, moments);
            add(member.Orbit, moments);
        }
    }
}
