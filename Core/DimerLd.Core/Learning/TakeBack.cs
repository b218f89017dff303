using DimerLd.Core.Exact;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Learning;

/// <summary>Whether a step of learning has made things worse, so that the guide before it must stay.</summary>
internal static class TakeBack
{
    // A refinement has already passed its own held-out test, so only a gross rise of the variances counts against it.
    public const double RefinedRise = 30;
    public const double ClassifiedRise = 4;

    public static bool IsDue(Outcome before, Outcome after, double largestRise, LearningContext context) =>
        IsMuchRougher(after.Survey, before.Survey, largestRise)
        || Falls(before, after)
        || (context.IsHeld && Melts(before.Survey, after.Survey, context.Set))
        || (context.Set is { Limit.Ceiling: < double.PositiveInfinity } set && Leaves(set, before, after));

    // A set knows its phase without noise, so a guide must neither melt it nor hide a part of it. It may leak: the steps
    // towards a guide that covers the phase's excursions mostly do, and the samplers reject what leaks.
    private static bool Leaves(Subspace set, Outcome before, Outcome after) =>
        (after.Survey.JumpRate > before.Survey.JumpRate && set.IsLeftBy(after.Survey.JumpRate, after.Survey.Theta))
        || Hides(new SetCoverage(set), before, after);

    private static bool IsMuchRougher(Survey after, Survey before, double largestRise) =>
        !double.IsFinite(after.LambdaVariance + after.Theta)
        || (
            after.LambdaVariance > largestRise * before.LambdaVariance
            && after.WeightSpread > largestRise * before.WeightSpread
        );

    private static bool Hides(SetCoverage coverage, Outcome before, Outcome after) =>
        coverage.Hiding(after.Guide) is > Thresholds.MostHiding and var hiding
        && hiding > coverage.Hiding(before.Guide);

    // A frozen state has no variance at all, so only θ can tell that it is not the answer. A survey under a poor guide can
    // put θ far too high, so the bound must not speak against it.
    private static bool Falls(Outcome before, Outcome after)
    {
        (Survey then, Survey now) = (before.Survey, after.Survey);
        double slack =
            now.JumpRate * Thresholds.OutOfPhase < then.JumpRate
                ? 0
                : (0.1 * Math.Abs(then.Theta)) + then.WeightSpread + (0.01 / then.SweepTime);
        return now.Theta < then.Theta - slack && !(after.Round.ThetaBound > before.Round.ThetaBound);
    }

    // A crude guide may hold a phase too still, but letting go of it must then gain more than that guide left open.
    private static bool Melts(Survey before, Survey after, Subspace? set) =>
        after.JumpRate > Thresholds.OutOfPhase * Math.Max(before.JumpRate, set?.Mode.JumpRate ?? 0)
        && after.Theta < before.Theta + (before.WeightSpread / 2);
}
