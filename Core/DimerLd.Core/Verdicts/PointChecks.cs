namespace DimerLd.Core.Verdicts;

/// <summary>What the checks need to know of a whole point, as totals over the lattice.</summary>
/// <param name="Reported">The phase whose numbers the row would have.</param>
/// <param name="OpenRivals">The others that have not been ruled out.</param>
/// <param name="Bound">The highest rigorous lower bound on θ.</param>
internal sealed record PointEvidence(Phase Reported, IReadOnlyList<Phase> OpenRivals, double Bound)
{
    /// <summary>The solution on all configurations, if that is known.</summary>
    public Phase? Exact { get; init; }

    /// <summary>Whether time ran out before the chains of a wave, or of a phase with few states, had met its rare excursions.</summary>
    public bool LacksExcursions { get; init; }

    /// <summary>Phases that may win but could not be sought, each with the reason.</summary>
    public IReadOnlyList<(string Name, string Reason)> Unsought { get; init; } = [];
}

/// <summary>Whether the phase that a point reports is the true one.</summary>
internal static class PointChecks
{
    private static readonly Func<PointEvidence, IEnumerable<Finding>>[] All =
    [
        BrokenBound,
        NotExact,
        HiddenSet,
        FewCrossings,
        FewExcursions,
        OpenRivals,
        Unsought,
    ];

    public static Finding[] Apply(PointEvidence evidence) => [.. All.SelectMany(check => check(evidence))];

    private static IEnumerable<Finding> BrokenBound(PointEvidence point) =>
        point.Reported.Breaks(point.Bound)
            ?
            [
                new(
                    "θ lies below its rigorous lower bound, so the chains have missed a phase or some of its states",
                    Remedy.MoreSteps
                ),
            ]
            : [];

    private static IEnumerable<Finding> NotExact(PointEvidence point) =>
        point.Exact is { } exact
        && Math.Max(Math.Abs(exact.K.Exceeds(point.Reported.K)), Math.Abs(exact.Theta.Exceeds(point.Reported.Theta)))
            > Thresholds.Consistent
            ? [new("the chains disagree with the solution on all configurations", Remedy.MoreSteps)]
            : [];

    private static IEnumerable<Finding> HiddenSet(PointEvidence point) =>
        point.Reported.HidesItsSet
            ? [new("the guide hides states that a set of configurations shows to matter", Remedy.MoreSteps)]
            : [];

    private static IEnumerable<Finding> FewCrossings(PointEvidence point) =>
        point.Reported.LacksCrossings
            ? [new("trajectories are too short to mix two phases that have about the same θ", Remedy.MoreSteps)]
            : [];

    private static IEnumerable<Finding> FewExcursions(PointEvidence point) =>
        point.LacksExcursions
            ? [new("the run was too short to meet the rare excursions of this phase", Remedy.MoreSteps)]
            : [];

    private static IEnumerable<Finding> OpenRivals(PointEvidence point) =>
        point
            .OpenRivals.Take(1)
            .Select(rival => new Finding(
                $"the phase from the start '{rival.Name}' could not be ruled out, so the point may lie near a transition",
                Remedy.MoreSteps
            ));

    private static IEnumerable<Finding> Unsought(PointEvidence point) =>
        point.Unsought.Select(phase => new Finding(
            $"the phase '{phase.Name}' may win at this field, but {phase.Reason}",
            Remedy.OtherPipeline
        ));
}
