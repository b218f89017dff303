using DimerLd.Core.Statistics;
using static System.FormattableString;

namespace DimerLd.Core.Verdicts;

/// <summary>Whether the errors of a set of chains can be believed. Long and finite trajectories face the same list.</summary>
internal static class ChainChecks
{
    // A note names the first finding, so causes come before their symptoms.
    private static readonly Func<ChainEvidence, Finding?>[] All =
    [
        Incomplete,
        TooShort,
        FewRenewals,
        SlowChange,
        RemembersStart,
        SmallPopulation,
        Disagree,
        FeelsTheEnds,
        SlowWeight,
        HidesStates,
        Trapped,
        FewSamples,
        FewBursts,
    ];

    public static Finding[] Apply(ChainEvidence evidence) =>
        [.. All.Select(check => check(evidence)).OfType<Finding>()];

    /// <summary>Whether χ or an observable passes the checks that θ and k face on their own batches.</summary>
    public static bool Support(Analysed found) =>
        new ChainEvidence([found], 0, 0, true) is var alone
        && (Disagree(alone) ?? FewSamples(alone) ?? FewBursts(alone)) is null;

    private static Finding? Incomplete(ChainEvidence chains) =>
        chains.IsComplete ? null : new("its chains were run before some of the checks existed", Remedy.FreshChains);

    private static Finding? TooShort(ChainEvidence chains) =>
        chains.Jumps < Thresholds.FewestJumps || !chains.Results.All(result => double.IsFinite(result.Error))
            ? new("the run was too short to estimate errors", Remedy.MoreSteps)
            : null;

    private static Finding? FewRenewals(ChainEvidence chains) =>
        chains.Renewals < Thresholds.FewestRenewals
            ? new(Invariant($"a chain replaced its trajectory only {chains.Renewals} times"), Remedy.MoreSteps)
            : null;

    // What only a slow rule can change looks conserved until that rule has acted, in every chain alike.
    private static Finding? SlowChange(ChainEvidence chains) =>
        chains.SlowestChanges < Thresholds.FewestRenewals
            ? new(
                Invariant(
                    $"a chain had the time for only {chains.SlowestChanges:G2} of the slowest change that the rules make"
                ),
                Advice: "Try more seconds, or an engine that does not sample."
            )
            : null;

    private static Finding? RemembersStart(ChainEvidence chains) =>
        chains.ForgotStart ? null : new("a chain took longer than its burn-in to forget its start", Remedy.MoreSteps);

    // A population that is too small loses the ancestors that matter, and independent ones all lose them alike.
    private static Finding? SmallPopulation(ChainEvidence chains) =>
        chains.Population
            is { } population
                and not { Ancestors: >= Thresholds.FewestAncestors, WeightShare: >= Thresholds.LeastWeightShare }
            ? new(
                Invariant(
                    $"a population of {population.Size} is too small, since it descends from only {population.Ancestors:F1} ancestors"
                ),
                Remedy.LargerPopulation
            )
            : null;

    private static Finding? HidesStates(ChainEvidence chains) =>
        chains.Hidden > Thresholds.MostHidden
            ? new(
                Invariant($"the guide hides states that could move k by {chains.Hidden:F0} errors"),
                Remedy.PlainerGuide
            )
            : null;

    // A trajectory that far outweighs all that the guide proposes is as hard to reach as to leave, and others like it
    // have not been met at all.
    private static Finding? Trapped(ChainEvidence chains) =>
        chains.MissedRenewals > Thresholds.MostMissedRenewals
            ? new(
                Invariant(
                    $"a chain was trapped for {chains.MissedRenewals:F0} times its usual wait, in states that the guide makes too rare"
                ),
                Remedy.NewGuide
            )
            : null;

    private static Finding? Disagree(ChainEvidence chains) =>
        chains.Disagree
            ? new(Invariant($"independent chains disagree (R-hat {chains.RHat:F2})"), Remedy.MoreSteps)
            : null;

    // A trajectory far shorter than the slowest relaxation is biased all along, so its profile looks flat.
    // It gives itself away by the correlation between its two shoulders.
    private static Finding? FeelsTheEnds(ChainEvidence chains) =>
        chains is { Limit: { ShoulderCorrelation: var correlation } limit, ForgotStart: true }
        && chains.Renewals >= Thresholds.FewestRenewals / 2
        && (
            limit.UncoveredBias > 0
            || correlation.Value > Math.Max(Thresholds.LargestCorrelation, Thresholds.Significant * correlation.Error)
        )
            ? new(
                Invariant($"trajectories of length T = {limit.Time:G3} are too short for the long-time limit"),
                Remedy.LongerTime
            )
            : null;

    // A mode that outlasts the trajectories and changes their weight can turn unstable in longer ones, however weak its
    // mark on the signal is. So such a mode must be shown to be absent.
    private static Finding? SlowWeight(ChainEvidence chains)
    {
        bool hasSettled = chains.ForgotStart && chains.Renewals >= Thresholds.FewestRenewals / 2;
        if (!hasSettled || chains.Limit is not { LambdaCorrelation: var correlation } limit)
        {
            return null;
        }

        double mattering = Math.Max(
            Thresholds.LargestCorrelation,
            Math.Pow(Thresholds.SlowLogWeight / limit.Time, 2) / limit.LambdaVariance
        );
        return correlation.Value > Math.Max(mattering, Thresholds.Significant * correlation.Error)
                ? new(
                    Invariant($"a mode slower than the length T = {limit.Time:G3} changes the weight of trajectories"),
                    Remedy.LongerTime
                )
            : correlation.Value + (Thresholds.Likely * correlation.Error) > mattering + Thresholds.LargestCorrelation
                ? new("a slow mode could not be ruled out", Remedy.MoreSteps)
            : null;
    }

    private static Finding? FewBursts(ChainEvidence chains) =>
        chains.Results.Any(result => result.Bursts < Thresholds.FewestBursts)
            ? new("the errors rest on one or two rare bursts", Remedy.MoreSteps)
            : null;

    private static Finding? FewSamples(ChainEvidence chains) =>
        chains.Results.Min(result => result.IndependentBatches) is < Thresholds.FewestIndependentBatches and var count
        && !chains.IsStrayCovered
            ? new(Invariant($"the errors rest on only {count:F0} independent samples"), Remedy.MoreSteps)
            : null;
}
