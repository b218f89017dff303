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

    private static string? Verdict(Branch branch, Branch rival)
    {
        if (Heard(branch) is not { } own || Heard(rival) is not { HasMoved: true } other || HasBetterChain(own, other))
        {
            return null;
        }

        double deficit = other.Theta.Exceeds(own.Theta);
        bool isSame = deficit > -Ahead && IsSamePhase(other.K, own.K) && other.Doubt is null;
        return deficit > Reading.Decisive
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
