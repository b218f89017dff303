using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Phases;

/// <summary>A branch as the contest sees it.</summary>
/// <param name="Phase">What it has found.</param>
/// <param name="Reading">The reading behind that.</param>
/// <param name="Jumps">All its work so far.</param>
internal sealed record Entrant(Phase Phase, Reading Reading, long Jumps);

/// <summary>
/// θ is a maximum, so of the phases that different starts settle in, the one with the largest θ is the true one.
/// </summary>
internal static class Contest
{
    /// <summary>Why a branch can be given up for a rival: it has clearly lost, or has joined that phase. Or null.</summary>
    public static string? Verdict(Entrant own, Entrant rival)
    {
        // Chains in different phases have a mean with a wide error, which would hide the one that found the true phase.
        bool hasBetterChain = own.Reading.Ranking.LeadingTheta.Exceeds(rival.Phase.Theta) > Thresholds.Consistent;
        if (!IsHeard(own) || !IsHeard(rival) || !rival.Reading.HasMoved || hasBetterChain)
        {
            return null;
        }

        double deficit = rival.Phase.Theta.Exceeds(own.Phase.Theta);
        bool isSame =
            deficit > -(own.Phase.IsScout ? Thresholds.Decisive : Thresholds.Ahead)
            && rival is { Reading.IsTrusted: true, Phase.IsScout: false }
            && rival.Phase.IsSameAs(own.Phase);
        return deficit > Thresholds.Decisive && !rival.Phase.IsTooCloseTo(own.Phase)
                ? Invariant($"its θ is {deficit:G3} standard errors below that of the start '{rival.Phase.Name}'")
            : isSame ? $"it reached the same phase as the start '{rival.Phase.Name}'"
            : null;
    }

    private static bool IsHeard(Entrant entrant) =>
        entrant.Reading.IsTrusted || entrant.Jumps >= Thresholds.JumpsForFairHearing;
}
