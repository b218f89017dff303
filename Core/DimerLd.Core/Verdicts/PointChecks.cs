using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>What the checks need to know of a whole point, as totals over the lattice.</summary>
/// <param name="Winner">The phase with the largest θ.</param>
/// <param name="Rivals">All others.</param>
/// <param name="Bounds">Lower bounds on θ.</param>
/// <param name="Unsought">Phases that may win but could not be sought, each with the reason.</param>
internal sealed record PointEvidence(
    Phase Winner,
    IReadOnlyList<Phase> Rivals,
    IReadOnlyList<Estimate> Bounds,
    IReadOnlyList<(string Name, string Reason)> Unsought
);

/// <summary>Whether the winner of a point is the true phase.</summary>
internal static class PointChecks
{
    private static readonly Func<PointEvidence, IEnumerable<Finding>>[] All =
    [
        OpenRivals,
        OnlyAScout,
        Unsought,
        BrokenBound,
    ];

    public static Finding[] Apply(PointEvidence evidence) => [.. All.SelectMany(check => check(evidence))];

    // A young branch can read a θ far too high, and so put out the true phase before it settles.
    private static IEnumerable<Finding> OpenRivals(PointEvidence point) =>
        from rival in point.Rivals
        let lead = point.Winner.Theta.Exceeds(rival.Theta)
        let isNear = rival.IsGivenUp ? lead < Thresholds.Ahead : !(lead > Thresholds.FarBehind)
        where point.Winner.IsTooCloseTo(rival) || (isNear && !point.Winner.IsSameAs(rival))
        select new Finding(
            $"the phase from the start '{rival.Name}' could not be ruled out, so the point may lie on a transition",
            Remedy.MoreSteps
        );

    private static IEnumerable<Finding> OnlyAScout(PointEvidence point) =>
        point.Winner.IsScout
            ? [new("only a guide that holds the wave up kept this phase, which can make k too low", Remedy.AnotherRun)]
            : [];

    private static IEnumerable<Finding> Unsought(PointEvidence point) =>
        point.Unsought.Select(phase => new Finding(
            $"the phase '{phase.Name}' may win at this field, but {phase.Reason}",
            Remedy.AnotherRun
        ));

    private static IEnumerable<Finding> BrokenBound(PointEvidence point) =>
        point.Bounds.Any(bound =>
            bound.Exceeds(point.Winner.Theta) > (bound.Error > 0 ? Thresholds.Decisive : Thresholds.Consistent)
        )
            ? [new("θ lies below its lower bound, so the chains are stuck in a metastable phase", Remedy.AnotherRun)]
            : [];
}
