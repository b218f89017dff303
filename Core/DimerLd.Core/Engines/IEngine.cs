using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>
/// One way to compute a point. Engines do not know each other: what one can give another, such as a bound, a start or
/// a guide, travels as data in the point's <see cref="Search"/> and its candidates.
/// </summary>
internal interface IEngine
{
    /// <summary>Its name in the settings and in the rows that it makes.</summary>
    Method Method { get; }

    /// <summary>Whether it stays in the phase where it starts, and so must be started from every candidate.</summary>
    bool WorksByPhase { get; }

    /// <summary>Why it cannot compute a point, as a sentence that is empty if another engine says it all, or null if it may try. The field must not matter.</summary>
    string? Refusal(PointJob job);

    /// <summary>Work that has not begun, or null if it has none for the candidate. This must cost next to nothing.</summary>
    IWork? Start(PointJob job, Candidate from);
}

/// <summary>
/// One engine's work on one candidate, done in pieces. Their course depends neither on the clock nor on the error
/// that was asked for, so a run that is resumed or extended ends with the same numbers.
/// </summary>
internal interface IWork
{
    Cost Cost { get; }

    Evidence Evidence { get; }

    /// <summary>Whether it is as precise as was asked, or as it can usefully get.</summary>
    bool IsFinished { get; }

    /// <summary>Whether it has begun something that must end before its evidence is compared again.</summary>
    bool IsMidway => false;

    /// <summary>False while it holds code of the user's, which a file cannot.</summary>
    bool CanBeStored => true;

    /// <summary>Does the next piece. Even when the time is up, it must add to what it has spent, or give up.</summary>
    void Advance(Turn turn);

    /// <summary>All that a row would say. It is asked for once, at the end, and may take a moment.</summary>
    Report Report();

    void Write(BinaryWriter checkpoint);

    /// <summary>Takes new work to where a checkpoint of some version left it.</summary>
    void Read(BinaryReader checkpoint, int version);
}

/// <summary>What the scheduler tells the work whose turn it is.</summary>
/// <param name="Leader">The work that leads the contest, if any does.</param>
/// <param name="IsFirst">Whether no work on any phase has begun.</param>
/// <param name="Deadline">The point's CPU time by which preparations, such as learning a guide, should end.</param>
/// <param name="SaveIfDue">Offers a checkpoint in the middle of a long piece.</param>
internal sealed record Turn(IWork? Leader, bool IsFirst, double Deadline, Action SaveIfDue)
{
    /// <summary>The θ that some phase is likely to reach, even if none is sound yet.</summary>
    public double Floor { get; init; } = double.NegativeInfinity;

    /// <summary>The highest θ that any phase shows so far.</summary>
    public double Best { get; init; } = double.NegativeInfinity;
}
