using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>How often the moves of one length were accepted.</summary>
/// <param name="Cut">The time between the cut and the end that it removes, which is also the time grown.</param>
/// <param name="Proposed">How many such moves were proposed after burn-in.</param>
/// <param name="Acceptance">The share of them that was accepted.</param>
public readonly record struct CutAcceptance(double Cut, long Proposed, double Acceptance);

/// <summary>How k per site has moved on from the start, as a mean over the chains.</summary>
/// <param name="Iteration">The moves that each chain has made.</param>
/// <param name="K">The mean over the moves since the entry before.</param>
/// <param name="RunningMean">The mean over all moves so far.</param>
public readonly record struct PathProgress(int Iteration, double K, double RunningMean);

/// <summary>The result at one field and one trajectory length.</summary>
public sealed record PathResult
{
    internal PathResult(double field, Estimate k, string? doubt) =>
        (Field, K, Status, Note) = (field, k, doubt is null ? Status.Ok : Status.Unconverged, doubt ?? "");

    /// <summary>The tilt s.</summary>
    public double Field { get; }

    /// <summary>The mean of the observable per site and unit of time.</summary>
    public Estimate K { get; }

    /// <summary>
    /// Whether the run passed the checks on its error. It says nothing about the long-time limit.
    /// </summary>
    public Status Status { get; }

    /// <summary>What is in doubt and what to try. Empty if there is nothing to say.</summary>
    public string Note { get; }

    /// <summary>How many independent trajectories would give the same error.</summary>
    public double EffectiveSamples { get; internal init; }

    /// <summary>The share of moves accepted after burn-in; NaN for brute force.</summary>
    public double Acceptance { get; internal init; } = double.NaN;

    /// <summary>The same share for each length of move.</summary>
    public IReadOnlyList<CutAcceptance> AcceptanceByCut { get; internal init; } = [];

    /// <summary>k from the first move on, at about ten iterations a decade.</summary>
    public IReadOnlyList<PathProgress> Progress { get; internal init; } = [];
}
