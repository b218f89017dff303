using DimerLd.Core.Guides;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>What chains have to say for a row.</summary>
internal static class ChainReport
{
    public static Report Of(PointJob job, ChainWork work, ChainVerdict verdict)
    {
        if (work.Run is not { } run)
        {
            return new Report(work.Evidence) { Theta = Estimate.Missing, K = Estimate.Missing };
        }

        (ChainGroup chains, Reading reading) = (run.Current, run.Current.ReadNow());
        Evidence found = Judged(job, work, verdict, chains, reading);

        // Time can run out before new chains say as much as those before them, which then face every check again.
        if (run.Earlier is { Reading: { } before } earlier)
        {
            Evidence then = Judged(job, work, verdict, earlier, before);
            bool isBetter = then.IsSound && (!found.IsSound || then.K.Error < found.K.Error);
            if (
                double.IsNaN(reading.K.Value)
                || !reading.HasMoved
                || (isBetter && job.Budget.Spent >= job.Budget.Limit)
            )
            {
                (chains, reading, found) = (earlier, before, then);
            }
        }

        (QuietPhase quiet, Chain shown) = (verdict.QuietPhaseOf(chains, reading), chains.Chains[0]);
        var report = new Report(found)
        {
            Theta = reading.Theta.Widened(quiet.Total.Theta),
            K = reading.K.Widened(quiet.Total.K),
            Rate = reading.Errors.Rate.Widened(job.Field * quiet.Total.K),
            Spatial = SpatialSeries.Tables(chains.Chains, reading.Errors.Widening),
            WasHurried = work.LearningWasCutShort,
            Guide = chains.Guide,
            Rounds = work.Rounds,
            Frames = shown.Frames(Report.FramesKept(job.Model)),
            Signal = shown.Signal(),
            Time = reading.Time,
            Acceptance = reading.Estimates.Acceptance,
            RHat = reading.Evidence.RHat,
            EffectiveSamples = reading.Estimates.EffectiveSamples,
            LambdaVariance = reading.Estimates.LambdaVariance,
        };
        return SideResultsOf(job, reading, quiet.Chi)
            .Into(report, chains.Chains.Select(chain => (Func<int, IEnumerable<byte[]>>)chain.Samples));
    }

    public static SideResults SideResultsOf(PointJob job, Reading reading, double unseenChi = 0)
    {
        Analysed chi = reading.Estimates.Susceptibility();
        return new(
            job.Model,
            chi with
            {
                Estimate = chi.Estimate.Widened(unseenChi),
            },
            job.Observables.Select((observable, index) => (observable, reading.Observable(index)))
        );
    }

    // Chains that only lack jumps may lead the contest while they make them, but cannot make a row.
    private static Evidence Judged(
        PointJob job,
        ChainWork work,
        ChainVerdict verdict,
        ChainGroup chains,
        Reading reading
    )
    {
        Evidence found = verdict.Of(chains, reading);
        List<Finding> findings = [.. found.Findings];
        if (reading.IsTrusted && verdict.Unfinished(chains, reading) is { } unfinished)
        {
            findings.Add(unfinished);
        }

        if (findings.Count > 0 && work.LearningWasCutShort)
        {
            findings.Add(
                new(
                    "learning was cut short",
                    Remedy.NewGuide,
                    "Learning was cut short too: try more seconds, in a new folder."
                )
            );
        }

        return found with
        {
            Findings = findings,
        };
    }
}
