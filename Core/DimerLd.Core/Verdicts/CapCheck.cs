using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>
/// What a cap on the occupations may change. The last step of that knob, from one less, added the jumps that fill a
/// site and empty it again. While occupations thin out towards the cap, all further steps add fewer, and θ changes by
/// less than their rate. That rate is a power of the tilt, of the order of the cap, which gives the change of k.
/// </summary>
internal static class CapCheck
{
    /// <param name="found">The result with the cap.</param>
    /// <param name="cap">The highest occupation.</param>
    /// <param name="full">The mean number of sites that have it.</param>
    /// <param name="emptying">The fastest that such a site loses a particle.</param>
    /// <param name="increment">The most that a jump adds to the observable.</param>
    /// <param name="error">The relative error that was asked.</param>
    public static (ErrorTerm Term, Finding[] Findings) Of(
        Evidence found,
        int cap,
        Estimate full,
        double emptying,
        double increment,
        double error
    )
    {
        double sites = Math.Abs(full.Value) + full.Error;
        if (!double.IsFinite(sites))
        {
            return (new("cap", 0, 0), [new("it is not known how often occupations reach the cap")]);
        }

        var term = new ErrorTerm(
            "cap",
            sites * emptying,
            cap * sites * (Math.Abs(found.K.Value) + (emptying * increment))
        );
        double allowed = Math.Min(error, Thresholds.MostFromCap) * Math.Max(Math.Abs(found.K.Value), found.SmallestK);
        string cause = FormattableString.Invariant(
            $"occupations press against the cap of {cap}, which {full.Value:G2} sites have on average"
        );
        return (
            term,
            term.K <= allowed ? []
            : full.Value > full.Error ? [new(cause, Remedy.OtherSettings, "Raise the cap, in a new folder.")]
            : [new("too few samples show that occupations stay under the cap")]
        );
    }
}
