using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Engines;

/// <summary>Doubles a set until it has converged as far as was asked.</summary>
internal sealed class SetWork(PointJob job, Func<Subspace> create) : IWork
{
    private const double JumpsBetweenFrames = 8;

    private Subspace Set => field ??= create();

    public Cost Cost
    {
        get
        {
            double next = Set.Room > 0 ? Set.Work : double.PositiveInfinity;
            bool isInReach = Set.IsNearlyClosed || job.Settings.Error > Thresholds.UnseenBySet;
            return new Cost(Set.Work, next, isInReach ? Set.Work + next : double.PositiveInfinity);
        }
    }

    public Evidence Evidence
    {
        get
        {
            (Evidence found, double unseen) = (
                Set.Evidence,
                Set.IsClosed ? 0 : Thresholds.UnseenBySet * Set.Limit.K.Value
            );
            string size = Invariant($"θ is only the lower bound from a set of {Set.Mode.Graph.Count} configurations");
            return found with
            {
                Theta = found.Theta.Widened(job.Field * unseen),
                K = found.K.Widened(unseen),
                Terms =
                [
                    new("size of the set", found.Theta.Error, found.K.Error),
                    new("states beyond the set", Math.Abs(job.Field * unseen), Math.Abs(unseen)),
                ],
                Findings =
                    found.IsTrusted ? []
                    : Set.Room > 0 || job.Budget.IsExhausted ? [new(size)]
                    : [new(size, Remedy.OtherSettings, "The set cannot grow further: try another method.")],
            };
        }
    }

    public bool IsFinished => Set.Evidence.IsWithin(job.Settings.Error);

    public void Advance(Turn turn)
    {
        job.Progress(
            Invariant($"growing a set of {Set.Mode.Graph.Count} configurations"),
            job.Budget.Spent / job.Budget.Limit
        );
        Set.Grow();
    }

    public Report Report()
    {
        if (!Set.Limit.IsConverged)
        {
            return new Report(Evidence)
            {
                Theta = Set.Limit.Theta with { Error = double.NaN },
                K = Set.Limit.K with { Error = double.NaN },
            };
        }

        // Phases that tie, such as the two ordered states of a magnet, have weights that no set can tell.
        IReadOnlyList<Subspace> ties = job.Search.Ties;
        Estimate Mean(Observable observable)
        {
            Estimate Over(Subspace over) =>
                SetAverages.Mean(over, observable, RandomStream.Derive(job.Seed, "translations"));
            Estimate own = Over(Set);
            return own.Widened(ties.Select(tie => Math.Abs(Over(tie).Value - own.Value)).DefaultIfEmpty().Max());
        }

        return new Report(Evidence)
        {
            Chi = Set.Chi(),
            Observables = [.. job.Observables.Select(Mean)],
            Spatial = job.Spatial is null ? null : SetAverages.Tables(Set, ties, job.Spatial),
            Configurations = Set.Mode.Graph.Count,
            Frames = SetAverages.Trajectory(
                Set,
                JumpsBetweenFrames / Math.Max(Set.Mode.MeanEscapeRate, Set.Mode.JumpRate),
                RandomStream.Derive(job.Seed, "trajectory")
            ),
        };
    }

    // The search gives the same set again, so only how far it has grown is stored.
    public void Write(BinaryWriter checkpoint) => checkpoint.Write(Set.Stages);

    public void Read(BinaryReader checkpoint, int version)
    {
        int stages = checkpoint.ReadInt32();
        Set.GrowUntil(set => set.Stages >= stages);
    }
}
