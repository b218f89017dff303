using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>Tries a few ramps on small populations. The choice decides the cost of a result, not its value.</summary>
internal static class RampChoice
{
    private const int Members = 32;
    private const int Trials = 4;

    // Trials stop at whichever of these comes later, if T is longer.
    private const double LongestInSweeps = 12;
    private const double LongestInJumps = 1000;

    // Costs in guided jumps: of a jump without a guide, and of loading one cell into a guided walker.
    private const double UnguidedJump = 0.15;
    private const double LoadedCell = 0.7;

    private static readonly (double Power, double Sweeps)[] Shapes = [(1, 0.1), (1, 0.3), (1, 1), (0.7, 1), (1, 3)];

    public static Ramp Best(Model model, double field, double time, Guide guide, ulong seed, Budget budget)
    {
        if (guide.Tempered(1) == Guide.None)
        {
            return Ramp.Unguided;
        }

        byte[][][] starts = [.. Equilibrium.Samples(model, seed).Take(Trials * Members).Chunk(Members)];
        double escapeRate = starts[0].Average(cells => new Configuration(model, cells).EscapeRate);
        double sweep = starts[0].Average(cells => model.MovesFrom(cells).Count) / escapeRate;
        double tried = Math.Min(time, Math.Max(LongestInSweeps * sweep, LongestInJumps / escapeRate));
        double[] logWeights = guide.LogWeights(model, starts[0]);
        double mean = logWeights.Average();

        // A step from one level to the next then spreads the log weights by a third.
        int levels = (int)Math.Clamp(3 * Math.Sqrt(logWeights.Average(value => Math.Pow(value - mean, 2))), 3, 24);

        // A ramp that misses part of the weight has a low log Z, and one that loses founders needs a large population.
        double Score(Ramp ramp)
        {
            try
            {
                List<Stage> stages = ramp.Stages(model, field, tried, []);
                if (stages.Exists(stage => stage.Walker.SnapshotSize != stages[0].Walker.SnapshotSize))
                {
                    return double.NegativeInfinity;
                }

                Passage?[] trials =
                [
                    .. starts.Select(
                        (each, trial) => Passage.Run(stages, each, RandomStream.Derive(seed, "trial", trial), budget)
                    ),
                ];
                if (trials.Contains(null))
                {
                    return double.NegativeInfinity;
                }

                double kinship = Math.Min(0.99, trials.Average(trial => trial!.Kinship));
                double jumps =
                    trials.Average(trial => trial!.Jumps)
                    / Members
                    * time
                    / tried
                    * (ramp.Power == 0 ? UnguidedJump : 1);
                double loads = stages.DistinctBy(stage => stage.Walker).Count() * model.Grid.Count * LoadedCell;
                return trials.Average(trial => trial!.LogZ) - Math.Log(kinship / (1 - kinship) * (jumps + loads));
            }
            catch (GuideDivergedException)
            {
                return double.NegativeInfinity;
            }
        }

        return Shapes
            .Select(shape => new Ramp(guide, shape.Power, shape.Sweeps * sweep, levels))
            .Prepend(Ramp.Unguided)
            .MaxBy(Score)!;
    }
}
