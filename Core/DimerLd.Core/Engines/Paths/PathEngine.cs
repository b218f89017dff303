using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Engines;

/// <summary>Transition path sampling under a learned guide.</summary>
internal sealed class PathEngine : IEngine
{
    public Method Method => Method.Tps;

    public bool WorksByPhase => true;

    public string? Refusal(PointJob job) =>
        job.Model.HasDetailedBalance
            ? job.Settings.RefusalAtLongTimes("Path sampling")
            : $"Path sampling needs detailed balance, but in {job.Model.Name} {job.Model.Irreversibility}; use cloning.";

    public IWork Start(PointJob job, Candidate from) => new ChainWork(job, from);
}
