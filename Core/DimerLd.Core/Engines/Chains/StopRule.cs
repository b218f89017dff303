using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines;

/// <summary>Whether sound chains are as precise as was asked.</summary>
internal static class StopRule
{
    /// <summary>
    /// A phase with few states has rare, long excursions, and so has a low wave, whose height changes in steps. Their
    /// chains need many of their cheap jumps. A flat start on a small lattice may fall into such a wave as well.
    /// </summary>
    public static bool LacksExcursions(PointJob job, ChainVerdict verdict, ChainGroup chains, Reading reading) =>
        reading.Evidence.Jumps < job.LongRun
        && (
            verdict.HasFewStates(reading)
            || (chains.IsPooled && job.Search.Candidates.Any(candidate => candidate.Approach is not null))
        );

    public static bool IsMet(PointJob job, ChainWork work, ChainVerdict verdict)
    {
        (SamplingRun run, Reading reading) = (work.Run!, work.Run!.Reading!);
        if (reading.CanSharpenCheaply || LacksExcursions(job, verdict, run.Current, reading))
        {
            return false;
        }

        BlindSpots blind = verdict.BlindSpotsOf(run.Current, reading);
        if (work.ShouldLearnMore && blind.IsGuideRough)
        {
            return false;
        }

        // More sampling can make room for what chains cannot see, unless that takes up nearly all the error that was asked for.
        Estimate k = reading.K;
        double unseen = blind.Unseen.K < 0.9 * job.Settings.Error * Math.Abs(k.Value) ? blind.Unseen.K : 0;

        // A run that has missed the rare bursts has a small error too, so the stage before must have foretold it.
        double error = double.Hypot(Math.Max(k.Error, run.IsSelfAveraging ? 0 : run.ForetoldError), unseen);
        return error
            <= job.Settings.Error * Math.Max(Math.Abs(k.Value), reading.Evidence.SmallestK(k, run.Current.EscapeRate));
    }
}
