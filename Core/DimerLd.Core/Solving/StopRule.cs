using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>Whether a trusted branch is as precise as was asked.</summary>
internal static class StopRule
{
    /// <summary>
    /// A phase with few states has rare, long excursions, and so has a low wave, whose height changes in steps. Their
    /// chains need many of their cheap jumps.
    /// </summary>
    public static bool LacksExcursions(PointJob job, Branch branch, Reading reading) =>
        (branch.HasSmoothWave || branch.HasFewStates(reading)) && reading.Evidence.Jumps < job.Patience;

    public static bool IsMet(PointJob job, Branch branch)
    {
        bool IsWithin(double error, Estimate k, double floor) =>
            error <= job.Settings.Error * Math.Max(Math.Abs(k.Value), floor);

        if (branch is { IsSolved: true, Set: { } set })
        {
            return IsWithin(set.Limit.K.Error, set.Limit.K, Thresholds.SmallestK * set.Mode.MeanEscapeRate);
        }

        if (branch.Run is not { Reading: { CanSharpenCheaply: false, K: var k } reading } run)
        {
            return false;
        }

        BlindSpots blind = branch.BlindSpotsOf(reading);
        if (LacksExcursions(job, branch, reading) || (branch.ShouldLearnMore && blind.IsGuideRough))
        {
            return false;
        }

        bool mayBeZero =
            Math.Abs(k.Value) < Thresholds.NearZero * k.Error && reading.Evidence.Jumps >= Thresholds.CheapJumps;
        double escapeRate = run.Survey.Positions.Average(cells => new Configuration(job.Model, cells).EscapeRate);

        // More sampling can make room for what chains cannot see, unless that takes up nearly all the error that was asked for.
        double unseen = blind.Unseen.K < 0.9 * job.Settings.Error * Math.Abs(k.Value) ? blind.Unseen.K : 0;

        // A run that has missed the rare bursts has a small error too, so the stage before must have foretold it.
        return IsWithin(
            double.Hypot(Math.Max(k.Error, run.IsSelfAveraging ? 0 : run.ForetoldError), unseen),
            k,
            escapeRate * (mayBeZero ? Thresholds.SmallestScale : Thresholds.SmallestK)
        );
    }
}
