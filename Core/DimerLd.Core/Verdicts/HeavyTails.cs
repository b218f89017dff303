using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>An error that rests on a few bursts leaves out the larger ones that have not come yet.</summary>
internal static class HeavyTails
{
    /// <summary>
    /// Widens the error as Student's t does for that few samples, to first order, so that it covers as much as a
    /// Gaussian one at the distance where results are compared.
    /// </summary>
    public static Analysed Widen(Analysed found)
    {
        double factor = 1 + ((Math.Pow(Thresholds.Consistent, 2) + 1) / (4 * found.Bursts));
        return found with { Estimate = found.Estimate with { Error = factor * found.Error } };
    }
}
