using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>Turns the chains of a branch into a result per site, with advice where it is in doubt.</summary>
internal static class ChainReport
{
    private const int MostFrames = 128;
    private const int MostCellsInFrames = 1 << 16;

    /// <summary>The present reading, or that of earlier chains if time ran out before the present ones said as much.</summary>
    public static Reading BestReading(PointJob job, SamplingRun run)
    {
        Reading reading = run.ReadNow();
        bool isOutOfTime = job.Budget.Spent >= job.Budget.Limit;
        return
            run.Superseded is { } earlier
            && (double.IsNaN(reading.K.Value) || !reading.HasMoved || (isOutOfTime && IsBetter(earlier, reading)))
            ? earlier
            : reading;
    }

    public static int MostFramesOf(Model model) => Math.Clamp(MostCellsInFrames / model.Grid.Count, 3, MostFrames);

    public static PointResult Of(PointJob job, Branch branch, Reading reading)
    {
        SamplingRun run = branch.Run!;
        double perSite = 1.0 / job.Model.Lattice.Sites;
        string? doubt = reading.IsTrusted
            ? null
            : $"Not converged: {reading.Findings[0].Cause}. {Advice(branch, reading.Findings[0])}";
        Chain shown = run.Chains[0];
        return new PointResult(job.Method, doubt is null ? Status.Ok : Status.Unconverged, doubt ?? "")
        {
            Theta = branch.ThetaOf(reading).Times(perSite),
            K = branch.KOf(reading).Times(perSite),
            Chi = reading.Estimates.Susceptibility().Times(perSite),
            Rate = reading.Estimates.Rate.Widened(job.Field * branch.BlindSpotsOf(reading).Unseen.K).Times(perSite),
            Observables =
            [
                .. job.Observables.Select(
                    (observable, index) => (observable.Name, reading.Estimates.Observable(index))
                ),
            ],
            Spatial = reading.Estimates.Tables(),
            Branch = branch.Name,
            Guide = run.Guide,
            Rounds = branch.Rounds,
            Trajectory =
            [
                .. shown.Frames(MostFramesOf(job.Model)).Select(cells => new Configuration(job.Model, cells)),
            ],
            Signal = [.. shown.Signal().Select(rate => rate * perSite)],
            Time = reading.Time,
            Acceptance = reading.Estimates.Acceptance,
            RHat = reading.Evidence.RHat,
            EffectiveSamples = reading.Estimates.EffectiveSamples,
            LambdaVariance = reading.Estimates.LambdaVariance * perSite,
        };
    }

    private static bool IsBetter(Reading earlier, Reading present) =>
        earlier.IsTrusted && (!present.IsTrusted || earlier.K.Error < present.K.Error);

    private static string Advice(Branch branch, Finding finding) =>
        branch.LearningWasCutShort ? "Learning was cut short too: try more seconds, in a new folder." : finding.Advice;
}
