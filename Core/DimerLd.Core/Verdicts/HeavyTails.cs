using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>An error that rests on a few bursts leaves out the larger ones that have not come yet.</summary>
internal static class HeavyTails
{
    /// <summary>Widens the variance by the factor by which the bursts fall short of the batches that an error needs.</summary>
    public static Analysed Widen(Analysed found) =>
        found with
        {
            Estimate = found.Estimate with
            {
                Error = found.Error * Math.Sqrt(Math.Max(1, Thresholds.FewestIndependentBatches / found.Bursts)),
            },
        };
}
