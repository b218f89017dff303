using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Learning;

/// <summary>What all the steps of one run of a pipeline share.</summary>
/// <param name="Model">The model.</param>
/// <param name="Field">The tilt s.</param>
/// <param name="Start">The configuration that sampling starts from.</param>
/// <param name="IsHeld">Whether that is an ordered start, which must not melt while its guide is still poor.</param>
/// <param name="Seed">The seed from which each step derives its own.</param>
/// <param name="Workers">The threads.</param>
/// <param name="Budget">The point's CPU time.</param>
internal sealed record LearningContext(
    Model Model,
    double Field,
    byte[] Start,
    bool IsHeld,
    ulong Seed,
    Workers Workers,
    Budget Budget
)
{
    /// <summary>The CPU time of the point after which training steps do nothing.</summary>
    public double Deadline { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// The outcome of every step so far. A resumed run takes its pipeline's steps
    /// again, and the steps found here return at once.
    /// </summary>
    public List<Outcome> Journal { get; init; } = [];

    /// <summary>Called after each new entry of the journal.</summary>
    public Action<Round> Recorded { get; init; } = _ => { };

    /// <summary>A set of configurations around the start, whose eigenvector a first guide can imitate.</summary>
    public Subspace? Set { get; init; }

    /// <summary>Whether chains have found the phase to have few states, so that the guide must cover its long excursions.</summary>
    public bool IsQuiet { get; init; }

    /// <summary>States that a guide learned from the start alone would hide: twin phases, or where chains were trapped.</summary>
    public IReadOnlyList<byte[]> OtherStarts { get; init; } = [];

    /// <summary>A crude guide with a pooled term, where the phase may have a wave as long as the lattice.</summary>
    public Guide? Pooled { get; init; }

    /// <summary>Whether a survey shows a phase that another branch has, so that further training would be wasted.</summary>
    public Func<Survey, bool> IsKnown { get; init; } = _ => false;

    /// <summary>Whether a refinement may leave its thorough part for later.</summary>
    public bool MayResume { get; init; }

    /// <summary>Whether a survey with no guide is good enough to try sampling first.</summary>
    public Func<Survey, bool> MayDoWithout { get; init; } = _ => false;

    /// <summary>The total θ of a bound or of another phase. One far below it needs no good guide to be ruled out.</summary>
    public double ToBeat { get; init; } = double.NegativeInfinity;

    public int StepsTaken { get; set; }

    /// <summary>Whether the deadline kept a step from running.</summary>
    public bool WasCutShort { get; set; }
}

/// <summary>What one step of a pipeline left behind.</summary>
internal sealed record Outcome(Guide Guide, Survey Survey, Round Round)
{
    public static Outcome Read(BinaryReader reader) =>
        new(GuideFile.Read(reader), Survey.Read(reader), Round.Read(reader));

    public void Write(BinaryWriter writer)
    {
        GuideFile.Write(writer, Guide);
        Survey.Write(writer);
        Round.Write(writer);
    }
}
