namespace DimerLd.Core.Verdicts;

/// <summary>What would settle a doubt. The solver applies those that it can, and notes advise the last that is called for.</summary>
internal enum Remedy
{
    /// <summary>The same work, for longer.</summary>
    MoreSteps,

    /// <summary>New chains like the present ones.</summary>
    FreshChains,

    /// <summary>New chains with twice the length T.</summary>
    LongerTime,

    /// <summary>New chains with a larger population.</summary>
    LargerPopulation,

    /// <summary>New chains under a guide that suppresses less.</summary>
    PlainerGuide,

    /// <summary>Learn again from a plainer guide, or where that cannot be done, go on.</summary>
    NewGuide,

    /// <summary>Something that only the user can change, which the advice names.</summary>
    OtherSettings,
}

/// <summary>A reason to doubt a result.</summary>
/// <param name="Cause">What was found, as a clause without a full stop.</param>
/// <param name="Remedy">What would settle it.</param>
/// <param name="Advice">What the user can do. More time lets the solver apply its own remedies.</param>
internal sealed record Finding(
    string Cause,
    Remedy Remedy = Remedy.MoreSteps,
    string Advice = "Try more seconds; the run goes on where it stopped."
);
