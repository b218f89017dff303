using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Engines;

/// <summary>Populations that pass through trajectories of a finite length, with a stationary start and a free end.</summary>
/// <param name="solve">Computes a point in the long-time limit.</param>
internal sealed class FiniteTimeEngine(Func<PointJob, LongTimeLimit> solve) : IEngine
{
    public Method Method => Method.Cloning;

    public bool WorksByPhase => false;

    public string? Refusal(PointJob job) => job.Settings.Time is null ? "" : null;

    public IWork Start(PointJob job, Candidate from) => new FiniteTimeWork(job, job.Settings.Time!.Value, solve);
}

/// <summary>What a finite time needs to know of the long-time limit, as totals over the lattice.</summary>
/// <param name="IsSettled">Whether its row is ok.</param>
/// <param name="Phase">The start of the phase that wins.</param>
/// <param name="Theta">The highest θ of any phase.</param>
/// <param name="K">The k of the winner.</param>
/// <param name="Guide">Its guide.</param>
/// <param name="Rounds">How that was learned.</param>
/// <param name="Cells">One of its configurations, if it has any.</param>
internal sealed record LongTimeLimit(
    bool IsSettled,
    string Phase,
    double Theta,
    double K,
    Guide Guide,
    IReadOnlyList<Round> Rounds,
    byte[]? Cells
);
