using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>What a reading may have missed although it passes its own checks.</summary>
/// <param name="Unseen">What that adds to its errors.</param>
/// <param name="IsGuideRough">Whether a better guide would lessen it.</param>
/// <param name="LacksCrossings">Whether only longer trajectories can vouch for the mixing of twins.</param>
internal readonly record struct BlindSpots(Unseen Unseen, bool IsGuideRough, bool LacksCrossings)
{
    /// <summary>As a part of the error.</summary>
    public ErrorTerm Term => new(IsGuideRough ? "excursions that a rough guide hides" : "states out of reach", Unseen.Theta, Unseen.K);

    /// <summary>Any phase may lie beside a twin that a set has met.</summary>
    public static BlindSpots Of(Reading reading, Search search)
    {
        (double theta, double k) = search.TunnellingAt(reading.K.Value);
        return new(new Unseen(theta, k), false, false);
    }

    /// <param name="reading">A reading of a phase with few states.</param>
    /// <param name="search">The search of its point.</param>
    /// <param name="spread">The spread of its guide.</param>
    /// <param name="isRough">Whether that guide may hide whole excursions.</param>
    /// <param name="uncrossed">What θ lacks because twins do not mix, or null if time ran out before that was known.</param>
    public static BlindSpots OfQuiet(Reading reading, Search search, double spread, bool isRough, double? uncrossed)
    {
        Unseen met = Of(reading, search).Unseen;
        var hidden = Unseen.HiddenBy(spread, search.Field);
        var floor = Unseen.OutOfReach(reading.K.Value, search.Field);

        // A fine guide still hides the longest excursions, but an all but exact one can hide only a twin.
        Unseen beyond =
            met.Theta > 0 ? met
            : search.Twins.Count > 0 ? floor
            : floor.AtMost(hidden);
        Unseen crossing = TwinMixing.Missing(uncrossed ?? 0, reading.Estimates.JumpRate, search.Field);
        return new(
            beyond.AtLeast(crossing).Plus(isRough ? hidden : default),
            isRough && spread > 0,
            crossing.K > Thresholds.MostUncrossed * Math.Abs(reading.K.Value) || uncrossed is null
        );
    }
}
