using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>The tilted mean from trajectories of the model's own dynamics, each weighted by e^(−sK).</summary>
public static class BruteForce
{
    // With fewer, the trajectories that would carry the weight have probably not been seen at all.
    private const int FewestEffectiveSamples = 400;

    // With fewer, the correlation of the starts may outlast what the run can measure.
    private const int FewestIndependentBatches = 20;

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
        double Influence(double value) => Weight(value) * (value - mean) / total;
        double ifIndependent = Math.Sqrt(observables.Sum(value => Math.Pow(Influence(value), 2)));
        (double ofBatches, double batches) = ErrorOfSum(observables, Influence);
        double error = double.MaxNumber(ifIndependent, ofBatches);
        double weighty = total * total / observables.Sum(value => Math.Pow(Weight(value), 2));
        double effective = error > 0 ? weighty * Math.Pow(ifIndependent / error, 2) : weighty;
        string? doubt =
            weighty < FewestEffectiveSamples
                ? FormattableString.Invariant(
                    $"The weight lies on only {weighty:F0} trajectories. Try path sampling, or a field nearer to 0."
                )
            : effective < FewestEffectiveSamples || batches < FewestIndependentBatches
                ? FormattableString.Invariant(
                    $"The starts are so alike that the trajectories count as only {effective:F0}. Try more iterations."
                )
            : null;
        return new PathResult(s, new Estimate(mean, error).Times(1 / volume), doubt) { EffectiveSamples = effective };
    }

    // The starts follow one another in one run of the dynamics, so the terms are a correlated series.
    private static (double Error, double IndependentBatches) ErrorOfSum(double[] observables, Func<double, double> term)
    {
        var series = new BatchSeries(1, BatchSeries.Capacity);
        int count = Math.Min(observables.Length, BatchSeries.Capacity);
        int Start(int batch) => (int)((long)batch * observables.Length / count);
        for (int batch = 0; batch < count; batch++)
        {
            var members = new ArraySegment<double>(observables, Start(batch), Start(batch + 1) - Start(batch));
            series.Add([members.Average(term)], members.Count);
        }

        // The analysis leaves out a burn-in, and the sum does not.
        Analysed analysed = new ChainAnalysis([series]).Analyse(means => means[0]);
        return (analysed.Error * observables.Length * Math.Sqrt(1 - Thresholds.BurnIn), analysed.IndependentBatches);
    }
}
