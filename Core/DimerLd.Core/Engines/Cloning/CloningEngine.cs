using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Engines;

/// <summary>Population dynamics under a learned guide.</summary>
internal sealed class CloningEngine : IEngine
{
    public Method Method => Method.Cloning;

    public bool WorksByPhase => true;

    public string? Refusal(PointJob job) =>
        job.Settings.RefusalAtLongTimes("Cloning")
        ?? (job.Sampler == Method.Cloning ? null : "");

    public IWork Start(PointJob job, Candidate from) => new ChainWork(job, from);
}
