using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>
/// A free end weighs 1/ℓ, so a steep guide seldom proposes the ends that matter. The model's own dynamics finds them:
/// run on from the sampled ends with no guide, it comes closer to their true distribution.
/// </summary>
internal static class HiddenEnds
{
    private const int Members = 256;
    private const int Steps = 12;

    // A weight is known only once it has been proposed several times.
    private const double VisitsNeeded = 10;

    /// <summary>What a run has probably missed of the observable at its two ends together.</summary>
    /// <param name="walker">A walker under the run's guide.</param>
    /// <param name="ends">Ends that the run has sampled.</param>
    /// <param name="proposals">How many ends it has proposed.</param>
    /// <param name="time">The length of its trajectories.</param>
    public static double Missed(Walker walker, IReadOnlyList<byte[]> ends, double proposals, double time)
    {
        double LogWeight(byte[] cells)
        {
            walker.Load(cells);
            return walker.LogWeight();
        }

        // The mean of ℓ over the ends is the inverse of the mean weight that proposals have.
        double[] sampled = [.. ends.Select(LogWeight)];
        double logMean = sampled.Max() + Math.Log(sampled.Average(value => Math.Exp(value - sampled.Max())));
        double sweep = walker.Model.MovesFrom(ends[^1]).Count / walker.EscapeRate;
        var population = new Population(
            Guide.None.CreateWalker(walker.Model, walker.Field),
            Members,
            0,
            RandomStream.Derive((ulong)proposals, "ends")
        );
        population.Start(ends);
        for (int step = 0; step < Steps; step++)
        {
            population.Advance(Math.Min(time / 2, 3 * sweep) / Steps);
            population.Resample();
        }

        // An end that is e^x times rarer than it should be differs from a common one by about x/s in the observable.
        return 2
            * population
                .Members.Select(member => logMean - LogWeight(population.CellsOf(member)))
                .Average(excess =>
                    Math.Max(0, excess)
                    / Math.Abs(walker.Field)
                    * Math.Exp(-proposals / VisitsNeeded / Math.Exp(excess))
                );
    }
}
