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
    /// <returns>The ramp, about how many members leave one founder under it, and a rough log Z.</returns>
    public (Ramp Ramp, double Members, double LogZ) Best(
        Guide guide,
        Architecture? network,
        double error,
        Workers workers
    )
    {
        List<Trial> trials = [];
        Trial BestWith(IEnumerable<Ramp> ramps)
        {
            trials.AddRange(ramps.Select(ramp => Try(ramp, error, workers)));
            Trial top;
            while ((top = trials.MaxBy(trial => trial.Score)!).FullLogZ is null)
            {
                trials[trials.IndexOf(top)] = AtFullLength(top);
            }

            return top;
        }

        Trial best = BestWith([Ramp.Unguided]);

        // A guided trial also runs before the tilt, which about doubles it.
        double ofTrial = 2 * Trials * Members * best.Jumps / UnguidedJump * tried / time;
        bool arePowersCheap = Shapes.Length * ofTrial < Learning;
        best = arePowersCheap ? BestWith(Powers(guide)) : best;
        best = Learning + ofTrial < WorthTrying * best.Run ? BestWith(Learned(network, workers)) : best;
        best = !arePowersCheap && (network is null || double.IsInfinity(best.Run)) ? BestWith(Powers(guide)) : best;
        return (best.Ramp, best.Members * best.Kinship, best.FullLogZ!.Value);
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

    private Trial Try(Ramp ramp, double error, Workers workers)
    {
        Passage?[] trials = workers.Map(
            Trials,
            trial => Run(ramp, tried, starts[trial], RandomStream.Derive(seed, "trial", trial)),
            budget
        );
        if (trials.Contains(null))
        {
            return Trial.Failed(ramp);
        }

        double Mean(Func<Passage, double> value) => trials.Average(trial => value(trial!));
        (double k, double logZ) = (Mean(trial => trial.All.Moment(1)), Mean(trial => trial.LogZ));
        int walkers = ramp.Stages(model, field, tried, []).DistinctBy(stage => stage.Walker).Count();
        return new Trial(ramp, logZ, Members, Mean(trial => trial.Kinship))
        {
            Jumps = Mean(trial => trial.Jumps) / Members * time / tried * (ramp.Guide == Guide.None ? UnguidedJump : 1),
            Loads = walkers * model.Grid.Count * LoadedCell,
            Founders = double.MaxNumber(
                Trials * Thresholds.FewestRenewals,
                (Mean(trial => trial.All.Moment(2)) - (k * k)) / Math.Pow(error * k, 2) * tried / time
            ),
            FullLogZ = tried == time ? logZ : null,
        };
    }

    // A longer time loses more founders, and far more where a guide misses slow modes.
    private Trial AtFullLength(Trial trial)
    {
        byte[][] founders =
        [
            .. starts.SelectMany(each => each).Take(PassagePlan.MembersFor(trial.Members * trial.Kinship)),
        ];
        if (Run(trial.Ramp, time, founders, RandomStream.Derive(seed, "full")) is not { } passage)
        {
            return Trial.Failed(trial.Ramp);
        }

        Trial full = trial with { Members = founders.Length, Kinship = passage.Kinship };
        return (full.Score < trial.Score ? full : trial) with { FullLogZ = passage.LogZ };
    }

    private Passage? Run(Ramp ramp, double length, byte[][] founders, ulong own)
    {
        try
        {
            List<Stage> stages = ramp.Stages(model, field, length, []);
            return stages.TrueForAll(stage => stage.Walker.SnapshotSize == stages[0].Walker.SnapshotSize)
                ? Passage.Run(stages, founders, own, budget)
                : null;
        }
        catch (GuideDivergedException)
        {
            return null;
        }
    }

    /// <param name="Ramp">The ramp.</param>
    /// <param name="LogZ">Its log Z over the time that was tried.</param>
    /// <param name="Members">The size of its populations.</param>
    /// <param name="Kinship">The chance that two of their members had one founder.</param>
    private sealed record Trial(Ramp Ramp, double LogZ, int Members, double Kinship)
    {
        /// <summary>The cost of one member's jumps.</summary>
        public double Jumps { get; init; }

        /// <summary>That of its changes of guide.</summary>
        public double Loads { get; init; } = 1;

        /// <summary>How many the run needs.</summary>
        public double Founders { get; init; }

        /// <summary>log Z over the whole time, once a population has run so long.</summary>
        public double? FullLogZ { get; init; }

        /// <summary>A ramp that misses part of the weight has a low log Z, and one that loses founders is dear.</summary>
        public double Score => LogZ - Math.Log(PerFounder);

        /// <summary>The cost of the whole run. A population with too few founders cannot tell how large it should be.</summary>
        public double Run => Kinship * Thresholds.FewestFounders > 1 ? double.PositiveInfinity : Founders * PerFounder;

        private double PerFounder => Members * Kinship / Math.Max(0.01, 1 - Kinship) * (Jumps + Loads);

        public static Trial Failed(Ramp ramp) => new(ramp, double.NegativeInfinity, 1, 1) { FullLogZ = 0 };
    }
}
