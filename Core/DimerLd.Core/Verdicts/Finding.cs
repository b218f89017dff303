namespace DimerLd.Core.Verdicts;

/// <summary>What would settle a doubt. The solver applies those that it can, and notes advise the others.</summary>
internal enum Remedy
{
    /// <summary>The same chains, for longer.</summary>
    MoreSteps,

    /// <summary>New chains with twice the length T.</summary>
    LongerTime,

    /// <summary>Nothing that this run can do.</summary>
    AnotherRun,
}

/// <summary>A reason to doubt a result.</summary>
/// <param name="Cause">What was found, as a clause without a full stop.</param>
/// <param name="Remedy">What would settle it.</param>
internal sealed record Finding(string Cause, Remedy Remedy);
