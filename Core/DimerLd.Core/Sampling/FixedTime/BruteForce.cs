using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>The tilted mean from trajectories of the model's own dynamics, each weighted by e^(−sK).</summary>
public static class BruteForce
{
    // With fewer, the trajectories that would carry the weight have probably not been seen at all.
    private const int FewestEffectiveSamples = 400;

    /// <summary>Runs one set of trajectories out of the stationary state, and weights it for every field.</summary>
    /// <param name="model">The model.</param>
    /// <param name="fields">The fields s.</param>
    /// <param name="time">The length T of the trajectories.</param>
    /// <param name="trajectories">How many: 2 to 100,000,000.</param>
    /// <param name="seed">The seed.</param>
    /// <exception cref="InputException">An argument is out of range.</exception>
    public static IReadOnlyList<PathResult> Reweight(
        Model model,
        IReadOnlyList<double> fields,
        double time,
        int trajectories,
        int seed
    )
    {
        PathSampling.CheckFields(fields);
        PathSettings.CheckTime(time);
        model.CheckTime(time);
        InputException.Require(
            trajectories is >= 2 and <= 100_000_000,
            $"Brute force takes 2 to 100,000,000 trajectories, not {trajectories}."
        );
        var random = new RandomStream(RandomStream.Derive((ulong)seed, "brute force"));
        Walker walker = Guide.None.CreateWalker(model, 0);
        var observables = new double[trajectories];
        foreach ((int index, byte[] start) in Equilibrium.Samples(model, random.NextBits()).Take(trajectories).Index())
        {
            walker.Load(start);
            observables[index] = walker.Advance(time, ref random).Observable;
        }

        return [.. fields.Select(s => Weigh(observables, s, time * model.Lattice.Sites))];
    }

    private static PathResult Weigh(double[] observables, double s, double volume)
    {
        double largest = observables.Max(value => -s * value);
        double Weight(double value) => Math.Exp((-s * value) - largest);
        double total = observables.Sum(Weight);
        double mean = observables.Sum(value => Weight(value) * value) / total;
        double error = Math.Sqrt(observables.Sum(value => Math.Pow(Weight(value) * (value - mean), 2))) / total;
        double effective = total * total / observables.Sum(value => Math.Pow(Weight(value), 2));
        string? doubt =
            effective >= FewestEffectiveSamples
                ? null
                : FormattableString.Invariant(
                    $"The weight lies on only {effective:F0} trajectories. Try path sampling, or a field nearer to 0."
                );
        return new PathResult(s, new Estimate(mean, error).Times(1 / volume), doubt) { EffectiveSamples = effective };
    }
}
