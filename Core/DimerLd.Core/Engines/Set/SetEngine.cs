using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Engines;

/// <summary>Diagonalisation within a growing set of configurations, which converges where a phase has few states.</summary>
internal sealed class SetEngine : IEngine
{
    public Method Method => Method.Set;

    public bool WorksByPhase => true;

    public string? Refusal(PointJob job) => job.Settings.RefusalAtLongTimes("A set of configurations");

    // Unless it must, it does not grow a set from a start that the search found unpromising.
    public IWork? Start(PointJob job, Candidate from) =>
        (from.Set ?? (from.IsHeld ? null : job.Search.Whole)) is { } set ? new SetWork(job, () => set)
        : job.Method == Method.Set ? new SetWork(job, () => job.Search.Around(from.StartOn(job.Model)))
        : null;
}
