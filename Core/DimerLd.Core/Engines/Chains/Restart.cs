using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>How chains start again after a stage whose reading calls for a remedy.</summary>
/// <param name="Positions">Where each starts.</param>
/// <param name="Plan">Their scales, or null if they need a plainer guide and so a new survey.</param>
internal sealed record Restart(byte[][] Positions, ChainPlan? Plan)
{
    /// <summary>Null if the chains can go on as they are.</summary>
    /// <param name="model">The model.</param>
    /// <param name="run">A run between two stages.</param>
    /// <param name="lostStart">The start of the phase, if the chains have lost it and must seek it again.</param>
    /// <param name="advised">What is known to be needed from outside the chains.</param>
    /// <param name="leastTime">A length that trajectories must reach, whatever their reading says.</param>
    public static Restart? IfDue(Model model, SamplingRun run, byte[]? lostStart, Remedy? advised, double leastTime)
    {
        if (run.Current is not { Reading: { } reading, Plan: var plan, Chains: var chains })
        {
            return null;
        }

        int[] laggards = reading.Ranking.Laggards;
        byte[][] positions =
        [
            .. chains.Select(
                (chain, index) =>
                    lostStart ?? (laggards.Contains(index) ? chains[reading.Ranking.Leader] : chain).Position
            ),
        ];
        bool hides = advised == Remedy.PlainerGuide || reading.Findings is [{ Remedy: Remedy.PlainerGuide }, ..];
        if (run.Guide != Guide.None && (hides || (lostStart is not null && reading.Evidence.Hidden > 1)))
        {
            return new Restart(positions, null);
        }

        // A covered bias keeps the error from shrinking, which matters once two sound stages have not been enough.
        bool isHeldUp = reading is { IsTrusted: true, Errors.Bias: > 0 } && double.IsFinite(run.ForetoldError);

        // New chains would forget that these disagree, so they must first agree. A phase melts from the ends of a
        // trajectory, so a longer one holds it better.
        bool isTooShort = reading.Calls(Remedy.LongerTime) || advised == Remedy.LongerTime || isHeldUp;
        bool lengthens =
            (isTooShort && (laggards.Length > 0 || !reading.Evidence.Disagree))
            || leastTime > plan.Time
            || lostStart is not null;

        // Ancestors are in proportion to the members, and thin out with time. Half as many again spares a further restart.
        double lack =
            1.5
            * Thresholds.FewestAncestors
            * (lengthens ? 2 : 1)
            / (reading.Evidence.Population?.Ancestors ?? double.NaN);
        double least = reading.Calls(Remedy.LargerPopulation) ? 2 : 1;
        int members = (int)(plan.Population * (lack > least && (lengthens || least > 1) ? Math.Min(lack, 6) : least));
        ChainPlan next = run
            .Current.PlanFor(leastTime > plan.Time ? leastTime : (lengthens ? 2 : 1) * plan.Time)
            .WithPopulation(model, members);
        double theta = (laggards.Length > 0 ? reading.Ranking.LeadingTheta : reading.Theta).Value;
        return
            lengthens
            || laggards.Length > 0
            || reading.Calls(Remedy.FreshChains)
            || (least > 1 && next.Population > plan.Population)
            ? new Restart(positions, next with { Theta = double.IsFinite(theta) ? theta : plan.Theta })
            : null;
    }
}
