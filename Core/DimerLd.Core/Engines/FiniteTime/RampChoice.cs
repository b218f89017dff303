using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Sampling.FixedTime;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>
/// Tries ramps on small populations: no guide, powers of the long-time guide, and a learned ramp where the run would cost far
/// more than that does. The choice decides the cost of a result, not its value.
/// </summary>
internal sealed class RampChoice
{
    private const int Members = 32;
    private const int Trials = 4;

    // Trials stop at whichever of these comes later, if T is longer.
    private const double LongestInSweeps = 12;
    private const double LongestInJumps = 1000;

    // Costs in guided jumps: of a jump without a guide, of loading one cell into a guided walker, and of learning a ramp.
    private const double UnguidedJump = 0.15;
    private const double LoadedCell = 0.2;
    private const double Learning = 1e6;

    // The share of a run that learning may cost.
    private const double WorthTrying = 0.25;

    // In sweeps. The few waves that outlast this would cost more to flatten than their weights do.
    private const double LongestUntilted = 10;

    private static readonly (double Power, double Sweeps)[] Shapes = [(1, 0.1), (1, 0.3), (1, 1), (0.7, 1), (1, 3)];

    private readonly Model model;
    private readonly double field;
    private readonly double time;
    private readonly ulong seed;
    private readonly Budget budget;
    private readonly byte[][][] starts;
    private readonly double sweep;
    private readonly double tried;

    public RampChoice(Model model, double field, double time, ulong seed, Budget budget)
    {
        (this.model, this.field, this.time, this.seed, this.budget) = (model, field, time, seed, budget);
        starts = [.. Equilibrium.Samples(model, seed).Take(Trials * Members).Chunk(Members)];
        double escapeRate = starts[0].Average(cells => new Configuration(model, cells).EscapeRate);
        sweep = starts[0].Average(cells => model.MovesFrom(cells).Count) / escapeRate;
        tried = Math.Min(time, Math.Max(LongestInSweeps * sweep, LongestInJumps / escapeRate));
    }

    /// <param name="guide">That of the long-time limit.</param>
    /// <param name="network">What can learn a ramp, if anything.</param>
    /// <param name="error">The relative error that is asked of k.</param>
    /// <param name="workers">The threads.</param>
    /// <returns>The ramp, and about how many members leave one founder under it.</returns>
    public (Ramp Ramp, double Members) Best(Guide guide, Architecture? network, double error, Workers workers)
    {
        Trial best = Try(Ramp.Unguided, error, workers);
        Trial Better(IEnumerable<Ramp> ramps) =>
            ramps.Select(ramp => Try(ramp, error, workers)).Prepend(best).MaxBy(trial => trial.Score)!;

        // A guided trial also runs before the tilt, which about doubles it.
        double ofTrial = 2 * Trials * Members * best.Jumps / UnguidedJump * tried / time;
        bool arePowersCheap = Shapes.Length * ofTrial < Learning;
        best = arePowersCheap ? Better(Powers(guide)) : best;
        best = Learning + ofTrial < WorthTrying * best.Run ? Better(Learned(network, workers)) : best;
        best = !arePowersCheap && (network is null || double.IsInfinity(best.Run)) ? Better(Powers(guide)) : best;
        return (best.Ramp, best.Members);
    }

    private IEnumerable<Ramp> Powers(Guide guide)
    {
        if (guide.Tempered(1) == Guide.None)
        {
            return [];
        }

        double[] logWeights = guide.LogWeights(model, starts[0]);
        double mean = logWeights.Average();

        // A step from one level to the next then spreads the log weights by a third.
        int levels = (int)Math.Clamp(3 * Math.Sqrt(logWeights.Average(value => Math.Pow(value - mean, 2))), 3, 24);
        return Shapes.Select(shape => Ramp.OfPowers(guide, shape.Power, shape.Sweeps * sweep, levels, time));
    }

    private Ramp[] Learned(Architecture? network, Workers workers)
    {
        if (network?.Optimisers is not { } optimisers)
        {
            return [];
        }

        budget.Excuse(network.Prepare);
        (Guide Guide, double)[] Before(Guide guide, double tilt, double duration) =>
            [
                .. optimisers.Evolve(
                    network.Parametrise(model, tilt, guide),
                    duration,
                    new Ascent(
                        starts[0][0],
                        false,
                        false,
                        () => budget.IsExhausted,
                        RandomStream.Derive(seed, "learned")
                    )
                    {
                        InParts = (count, run) => workers.For(count, run, budget),
                    }
                ),
            ];
        try
        {
            Guide flat = network.Widened(model, network.Parametrise(model, field, Guide.None).Guide);
            (Guide Guide, double)[] tilted = Before(flat, field, time);
            return [new Ramp(tilted, Before(tilted[^1].Guide, 0, LongestUntilted * sweep))];
        }
        catch (Exception failure) when (failure is GuideDivergedException or TimeoutException)
        {
            return [];
        }
    }

    // A ramp that misses part of the weight has a low log Z, and one that loses founders needs a large population.
    private Trial Try(Ramp ramp, double error, Workers workers)
    {
        var failed = new Trial(ramp, double.NegativeInfinity, 0, 0, double.PositiveInfinity);
        try
        {
            List<Stage> StagesOfOne() => ramp.Stages(model, field, tried, []);
            List<Stage> stages = StagesOfOne();
            Passage?[] trials = stages.TrueForAll(stage => stage.Walker.SnapshotSize == stages[0].Walker.SnapshotSize)
                ? workers.Map(
                    Trials,
                    trial =>
                        Passage.Run(StagesOfOne(), starts[trial], RandomStream.Derive(seed, "trial", trial), budget),
                    budget
                )
                : [null];
            if (trials.Contains(null))
            {
                return failed;
            }

            double Mean(Func<Passage, double> value) => trials.Average(trial => value(trial!));
            (double kinship, double k) = (
                Math.Min(0.99, Mean(trial => trial.Kinship)),
                Mean(trial => trial.All.Moment(1))
            );
            double jumps =
                Mean(trial => trial.Jumps) / Members * time / tried * (ramp.Guide == Guide.None ? UnguidedJump : 1);
            double loads = stages.DistinctBy(stage => stage.Walker).Count() * model.Grid.Count * LoadedCell;
            double perFounder = Members * kinship / (1 - kinship) * (jumps + loads);
            double founders = double.MaxNumber(
                Trials * Thresholds.FewestRenewals,
                (Mean(trial => trial.All.Moment(2)) - (k * k)) / Math.Pow(error * k, 2) * tried / time
            );

            // A population with too few founders cannot tell how large it should be.
            double run = kinship * Thresholds.FewestFounders > 1 ? double.PositiveInfinity : founders * perFounder;
            return new(
                ramp,
                Mean(trial => trial.LogZ) - Math.Log(perFounder),
                Members * kinship,
                jumps,
                run * time / tried
            );
        }
        catch (GuideDivergedException)
        {
            return failed;
        }
    }

    /// <param name="Ramp">The ramp.</param>
    /// <param name="Score">Higher is better.</param>
    /// <param name="Members">The members for each founder that was left.</param>
    /// <param name="Jumps">The cost of one member's jumps.</param>
    /// <param name="Run">That of the whole run.</param>
    private sealed record Trial(Ramp Ramp, double Score, double Members, double Jumps, double Run);
}
