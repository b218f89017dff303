using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>Turns the state of a branch into a result per site, with advice where it is in doubt.</summary>
internal static class BranchReport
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
            && (double.IsNaN(reading.K.Value) || (isOutOfTime && IsBetter(earlier, reading)))
            ? earlier
            : reading;
    }

    /// <summary>The result of a set of configurations, which is ok if that has converged.</summary>
    public static PointResult Of(PointJob job, string name, Subspace set, IEnumerable<Subspace> rivals)
    {
        (double perSite, SetLimit limit) = (1.0 / job.Model.Lattice.Sites, set.Limit);
        string size = Invariant($"{set.Mode.Graph.Count} configurations");
        if (!limit.IsConverged)
        {
            return new PointResult(job.Method, Status.Unconverged, $"Not converged: θ is only the lower bound from a set of {size}. Try more seconds.")
            {
                Theta = new Estimate(limit.Theta.Value * perSite, double.NaN),
                K = new Estimate(limit.K.Value * perSite, double.NaN),
                Branch = name,
            };
        }

        // Phases that tie, such as the two ordered states of a magnet, have weights that no set can tell.
        Subspace[] ties = [.. rivals.Where(rival => rival.Limit.Theta.Value + rival.Limit.Theta.Error > limit.Theta.Value && Math.Abs((rival.Mode.Theta / set.Mode.Theta) - 1) < Thresholds.RoughTheta && !set.Holds(rival.Dominant))];
        Estimate Mean(Observable observable)
        {
            Estimate Over(Subspace over) => SetAverages.Mean(over, observable, RandomStream.Derive(job.Seed, "translations"));
            Estimate own = Over(set);
            return own.Widened(ties.Select(tie => Math.Abs(Over(tie).Value - own.Value)).DefaultIfEmpty().Max());
        }

        int frames = Math.Clamp(MostCellsInFrames / job.Model.Grid.Count, 3, MostFrames);
        Configuration[] trajectory = [.. SetAverages.Trajectory(set, 8 / set.Mode.MeanEscapeRate, RandomStream.Derive(job.Seed, "trajectory")).Take(frames).Select(cells => new Configuration(job.Model, cells))];
        double chi = set.Mode.Chi();
        return new PointResult(job.Method, Status.Ok, "")
        {
            Theta = limit.Theta.Times(perSite),
            K = limit.K.Times(perSite),
            Chi = new Estimate(chi, set.Set.IsClosed ? 0 : limit.TailFactor * Math.Abs(chi - set.Earlier.Chi())).Times(perSite),
            Rate = new Estimate((-job.Field * limit.K.Value) - limit.Theta.Value, limit.Theta.Error).Widened(job.Field * limit.K.Error).Times(perSite),
            Observables = [.. job.Observables.Select(observable => (observable.Name, Mean(observable)))],
            Branch = name,
            Configurations = set.Mode.Graph.Count,
            Trajectory = trajectory,
        };
    }

    public static PointResult Of(PointJob job, Branch branch, Reading reading)
    {
        SamplingRun run = branch.Run!;
        double perSite = 1.0 / job.Model.Lattice.Sites;
        string? doubt = reading.IsTrusted ? null : $"Not converged: {reading.Findings[0].Cause}. {Advice(branch, reading.Findings[0])}";
        Chain shown = run.Chains[0];
        byte[][] frames = [.. shown.Frames()];
        int stride = (int)
            Math.Ceiling(frames.Length / Math.Clamp((double)MostCellsInFrames / job.Model.Grid.Count, 3, MostFrames));
        return new PointResult(job.Method, doubt is null ? Status.Ok : Status.Unconverged, doubt ?? "")
        {
            Theta = reading.Theta.Times(perSite),
            K = reading.K.Times(perSite),
            Chi = reading.Estimates.Susceptibility().Times(perSite),
            Rate = reading.Estimates.Rate.Times(perSite),
            Observables =
            [
                .. job.Observables.Select(
                    (observable, index) => (observable.Name, reading.Estimates.Observable(index))
                ),
            ],
            Branch = branch.Name,
            Guide = run.Guide,
            Rounds = branch.Rounds,
            Trajectory =
            [
                .. frames.Where((_, index) => index % stride == 0).Select(cells => new Configuration(job.Model, cells)),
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
