using DimerLd.Core.Statistics;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// θ is a maximum, so of the phases that different starts settle in, the one with the largest θ is the true one.
/// </summary>
internal static class Contest
{
    private const double Consistent = 4;

    // A guide that hides states makes θ too low, so of two branches in one phase, one that is this far ahead stays.
    private const double Ahead = 2.5;

    // The shares by which a scout's k and θ can be too low next to the active phase.
    private const double ScoutsBiasInK = 0.1;
    private const double ScoutsBiasInTheta = 0.05;

    // A branch that never settles, such as a glass of defects, is judged on this much work.
    private const long JumpsForFairHearing = 1_000_000;

    /// <summary>Gives up the branches that have clearly lost, or that have joined another's phase.</summary>
    public static void Eliminate(IReadOnlyList<Branch> branches)
    {
        foreach (Branch branch in branches.OrderByDescending(branch => branch.Run!.Survey.WeightSpread))
        {
            branch.Loss ??= branches
                .Where(other => other != branch && other.Loss is null)
                .Select(other => Verdict(branch, other))
                .FirstOrDefault(verdict => verdict is not null);
        }
    }

    /// <summary>
    /// Whether a value of k agrees with a trusted one, and is precise enough for that to mean something.
    /// </summary>
    public static bool IsSamePhase(Estimate trusted, Estimate other) =>
        Math.Abs(trusted.Exceeds(other)) < Consistent
        && other.Error < Math.Max(0.05 * Math.Abs(trusted.Value), 3 * trusted.Error);

    /// <summary>Whether a branch has reached the phase that a scout found.</summary>
    public static bool Confirms((Estimate Theta, Estimate K) branch, (Estimate Theta, Estimate K) scout) =>
        scout.Theta.Exceeds(branch.Theta) < Reading.Decisive
        && Math.Abs(scout.K.Value - branch.K.Value) < ScoutsBiasInK * Math.Abs(branch.K.Value);

    /// <summary>Whether a more active rival leads a scout by no more than the scout's bias could explain.</summary>
    public static bool IsTooClose((Estimate Theta, Estimate K) rival, (Estimate Theta, Estimate K) scout) =>
        rival.K.Value > (1 + ScoutsBiasInK) * scout.K.Value
        && rival.Theta.Value - scout.Theta.Value < ScoutsBiasInTheta * Math.Abs(scout.Theta.Value);

    /// <summary>
    /// Whether the winner fails to beat another phase that was given up. A young branch can read a θ far too high, and
    /// so put out the true phase before it settles.
    /// </summary>
    public static bool HasNotLost((Estimate Theta, Estimate K) loser, (Estimate Theta, Estimate K) winner) =>
        Math.Abs(winner.K.Exceeds(loser.K)) > Consistent
        && Math.Abs(winner.K.Value - loser.K.Value) > ScoutsBiasInK * Math.Abs(winner.K.Value)
        && winner.Theta.Exceeds(loser.Theta) < Ahead;

    private static string? Verdict(Branch branch, Branch rival)
    {
        if (Heard(branch) is not { } own || Heard(rival) is not { HasMoved: true } other || HasBetterChain(own, other))
        {
            return null;
        }

        double deficit = other.Theta.Exceeds(own.Theta);
        bool isAlike = branch.IsScout
            ? Confirms((other.Theta, other.K), (own.Theta, own.K))
            : deficit > -Ahead && IsSamePhase(other.K, own.K);
        bool isSame = isAlike && other.Doubt is null && !rival.IsScout;
        bool isSpared = branch.IsScout && IsTooClose((other.Theta, other.K), (own.Theta, own.K));
        return deficit > Reading.Decisive && !isSpared
                ? Invariant($"its θ is {deficit:G3} standard errors below that of the start '{rival.Name}'")
            : isSame ? $"it reached the same phase as the start '{rival.Name}'"
            : null;
    }

    // Chains in different phases have a mean with a wide error, which would hide the one that found the true phase.
    private static bool HasBetterChain(Reading own, Reading other) =>
        own.LeadingTheta.Exceeds(other.Theta) > Consistent;

    private static Reading? Heard(Branch branch) =>
        branch.Run is { Reading: { } reading } run && (reading.Doubt is null || run.Jumps >= JumpsForFairHearing)
            ? reading
            : null;
}
