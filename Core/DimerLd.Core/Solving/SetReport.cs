using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>Turns a set of configurations into a result per site, which is ok if the set has converged.</summary>
internal static class SetReport
{
    private const double JumpsBetweenFrames = 8;

    public static PointResult Of(PointJob job, string name, Subspace set, IEnumerable<Subspace> ties)
    {
        (double perSite, SetLimit limit) = (1.0 / job.Model.Lattice.Sites, set.Limit);
        string size = Invariant($"{set.Mode.Graph.Count} configurations");
        if (!limit.IsConverged)
        {
            return new PointResult(
                job.Method,
                Status.Unconverged,
                $"Not converged: θ is only the lower bound from a set of {size}. Try more seconds."
            )
            {
                Theta = new Estimate(limit.Theta.Value * perSite, double.NaN),
                K = new Estimate(limit.K.Value * perSite, double.NaN),
                Branch = name,
            };
        }

        // Phases that tie, such as the two ordered states of a magnet, have weights that no set can tell.
        Estimate Mean(Observable observable)
        {
            Estimate Over(Subspace over) =>
                SetAverages.Mean(over, observable, RandomStream.Derive(job.Seed, "translations"));
            Estimate own = Over(set);
            return own.Widened(ties.Select(tie => Math.Abs(Over(tie).Value - own.Value)).DefaultIfEmpty().Max());
        }

        Configuration[] trajectory =
        [
            .. SetAverages
                .Trajectory(
                    set,
                    JumpsBetweenFrames / set.Mode.MeanEscapeRate,
                    RandomStream.Derive(job.Seed, "trajectory")
                )
                .Take(ChainReport.MostFramesOf(job.Model))
                .Select(cells => new Configuration(job.Model, cells)),
        ];

        double unseen = set.Set.IsClosed ? 0 : Thresholds.UnseenBySet * limit.K.Value;
        return new PointResult(job.Method, Status.Ok, "")
        {
            Theta = limit.Theta.Widened(job.Field * unseen).Times(perSite),
            K = limit.K.Widened(unseen).Times(perSite),
            Chi = set.Chi().Times(perSite),
            Rate = new Estimate((-job.Field * limit.K.Value) - limit.Theta.Value, limit.Theta.Error)
                .Widened(job.Field * limit.K.Widened(unseen).Error)
                .Times(perSite),
            Observables = [.. job.Observables.Select(observable => (observable.Name, Mean(observable)))],
            Spatial = job.Spatial is null ? null : SetAverages.Tables(set, ties, job.Spatial),
            Branch = name,
            Configurations = set.Mode.Graph.Count,
            Trajectory = trajectory,
        };
    }
}
