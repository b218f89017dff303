using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>
/// What chains cannot see in a phase of few states, whose rare and long excursions a guide can hide whole. What is
/// missing from θ changes with s no more slowly than in proportion, which relates it to k.
/// </summary>
/// <param name="Terms">What that adds to the errors.</param>
/// <param name="LacksCrossings">Whether only longer trajectories can vouch for the mixing of twins.</param>
internal sealed record QuietPhase(IReadOnlyList<ErrorTerm> Terms, bool LacksCrossings)
{
    /// <summary>For any other phase.</summary>
    public static QuietPhase None { get; } = new([], false);

    public (double Theta, double K) Total => ErrorTerm.Total(Terms);

    /// <summary>What is missing from θ falls about exponentially in s, so each derivative brings the same factor.</summary>
    public double Chi => Terms.Where(term => term.Theta > 0).Sum(term => term.K * term.K / term.Theta);

    /// <param name="reading">A reading of the phase.</param>
    /// <param name="field">The tilt s.</param>
    /// <param name="roughSpread">The spread of its guide if that is a rough one, or else zero.</param>
    /// <param name="uncrossed">What θ lacks because twins do not mix, or null if time ran out before that was known.</param>
    public static QuietPhase Of(Reading reading, double field, double roughSpread, double? uncrossed)
    {
        (double k, double s) = (Math.Abs(reading.K.Value), Math.Abs(field));
        ErrorTerm crossing = TwinMixing.Missing(uncrossed ?? 0, reading.Estimates.JumpRate, field);
        return new(
            [
                // What chains never reach is as far out of their sight as out of a set's.
                new("states out of reach", Thresholds.UnseenBySet * s * k, Thresholds.UnseenBySet * k),

                // To second order the guide's own bound lies half its spread below θ, and chains may regain none of that.
                new("excursions that a rough guide hides", roughSpread / 2, roughSpread / 2 / s),
                crossing,
            ],
            crossing.K > Thresholds.MostUncrossed * k || uncrossed is null
        );
    }
}
