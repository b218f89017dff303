using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>Whether sound chains are as precise as was asked.</summary>
internal static class StopRule
{
    public static bool IsMet(PointJob job, SamplingRun run, ChainVerdict verdict)
    {
        Reading reading = run.Reading!;

        // The error that was asked is that of k, so χ and the observables may prolong a run only so far.
        bool mayProlong =
            reading.Estimates.K.IndependentBatches < Thresholds.LongerForOthers * Thresholds.FewestIndependentBatches;
        if (
            verdict.Unfinished(run.Current, reading) is not null
            || (mayProlong && !ChainReport.SideResultsOf(job, reading).AreSupported)
        )
        {
            return false;
        }

        // More sampling can make room for what chains cannot see, unless that takes up nearly all the error that was asked for.
        (Estimate k, double unseen) = (reading.K, verdict.QuietPhaseOf(run.Current, reading).Total.K);
        double asked =
            job.Settings.Error * Math.Max(Math.Abs(k.Value), reading.Evidence.SmallestK(k, run.Current.EscapeRate));

        // A run that has missed the rare bursts has a small error too, so the stage before must have foretold it.
        double error = Math.Max(k.Error, run.IsSelfAveraging ? 0 : run.ForetoldError);
        return double.Hypot(error, unseen < Thresholds.MostUnseen * asked ? unseen : 0) <= asked;
    }
}
