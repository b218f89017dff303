using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Learning;

/// <summary>
/// A kind of network that feedback can train. It holds no weights: those live in the guides that it makes.
/// </summary>
public abstract class Architecture
{
    internal Architecture() { }

    /// <summary>Whether a guide learned on one lattice also runs on a larger one.</summary>
    internal virtual bool ServesEverySize => false;

    /// <summary>What can move its <see cref="Parametrise"/>d guides, or null if only a classifier can train it.</summary>
    internal virtual Optimisers? Optimisers => null;

    /// <summary>A name that tells this architecture and its settings from all others.</summary>
    public abstract override string ToString();

    /// <summary>Whether its refinement gets as far from no guide as after rounds of classification, and sooner.</summary>
    internal virtual bool RefinesUnaided(Model model) => false;

    /// <summary>Loads what training needs, once for the process.</summary>
    internal virtual void Prepare() { }

    /// <summary>The same guide with room for more detail, where the architecture chooses its own shape.</summary>
    internal virtual Guide Widened(Model model, Guide guide) => guide;

    /// <summary>Trains a classifier and turns it into the next guide.</summary>
    internal abstract Trained Classify(Classification task);

    /// <summary>A guide as a point in this architecture's space of parameters.</summary>
    internal virtual Ansatz Parametrise(Model model, double field, Guide guide) =>
        throw new NotSupportedException($"{this} has no optimisers.");
}

/// <summary>Steps that improve any <see cref="Ansatz"/>. They need linear algebra, which the core does not have.</summary>
internal abstract class Optimisers
{
    /// <summary>One step that makes λ more nearly constant over the samples.</summary>
    public abstract Trained Refine(Ansatz ansatz, Refinement task);

    /// <summary>The guide with the highest variational bound that still holds the phase of the start.</summary>
    public abstract Guide Ascend(Ansatz ansatz, Ascent task);

    /// <summary>The guides for ever earlier times, back to some time before that of the ansatz, and how long each serves.</summary>
    public abstract IEnumerable<(Guide Guide, double Duration)> Evolve(Ansatz ansatz, double time, Ascent task);

    /// <summary>The guide whose log ratios best fit those of a set's eigenvector.</summary>
    public abstract Guide Imitate(Ansatz ansatz, ImitationSamples samples);
}

/// <summary>The outcome of training.</summary>
/// <param name="Guide">The next guide.</param>
/// <param name="Fit">How it fits.</param>
/// <param name="Gain">The factor by which the held-out loss fell, where that decides whether to go on.</param>
internal sealed record Trained(Guide Guide, Fit Fit, double Gain = 1);

/// <summary>Samples in the order in which they were drawn. The last fifth is for testing.</summary>
internal sealed record SampleSet(IReadOnlyList<byte[]> All)
{
    public int TrainCount => All.Count - (All.Count / 5);
}

/// <summary>
/// Tell tilted samples from others. The ideal logit is <paramref name="Power"/> × (log ℓ − log of
/// <paramref name="Baseline"/>) plus a constant, where ℓ is the guide to be returned.
/// </summary>
/// <param name="Model">The model.</param>
/// <param name="Current">The guide so far, from which training may start.</param>
/// <param name="Baseline">The guide behind the other samples: the current one, or none for equilibrium.</param>
/// <param name="Power">2 for samples from the middle of reversible trajectories, and 1 against their ends.</param>
/// <param name="Tilted">The samples with label 1.</param>
/// <param name="Others">As many samples with label 0.</param>
/// <param name="Seed">The seed of all that is random in training.</param>
internal sealed record Classification(
    Model Model,
    Guide Current,
    Guide Baseline,
    double Power,
    SampleSet Tilted,
    SampleSet Others,
    ulong Seed
);

/// <summary>Make λ constant over samples that the architecture draws for itself.</summary>
/// <param name="Model">The model.</param>
/// <param name="Field">The tilt s.</param>
/// <param name="Survey">Where and at what scales to draw.</param>
/// <param name="Samples">How many distinct configurations to use at most.</param>
/// <param name="Seed">The seed of the draws.</param>
internal sealed record Refinement(Model Model, double Field, Survey Survey, int Samples, ulong Seed)
{
    /// <summary>Further states, around each of which as many samples are drawn.</summary>
    public IReadOnlyList<byte[]> OtherStarts { get; init; } = [];

    /// <summary>Runs a number of independent parts, on any threads that are spare.</summary>
    public Action<int, Action<int>> InParts { get; init; } = (count, run) => new Workers(1).For(count, run);
}

/// <summary>Raise the variational bound.</summary>
/// <param name="Start">A configuration of the phase.</param>
/// <param name="IsHeld">Whether the phase must not be left in a leap.</param>
/// <param name="IsThorough">Whether to take many more samples for each step.</param>
/// <param name="IsOutOfTime">Asked at every look.</param>
/// <param name="Seed">The seed of the draws.</param>
internal sealed record Ascent(byte[] Start, bool IsHeld, bool IsThorough, Func<bool> IsOutOfTime, ulong Seed)
{
    /// <summary>The total θ that the phase must reach to matter.</summary>
    public double ToBeat { get; init; } = double.NegativeInfinity;

    /// <summary>See <see cref="Refinement.InParts"/>.</summary>
    public Action<int, Action<int>> InParts { get; init; } = (count, run) => new Workers(1).For(count, run);

    /// <summary>A guide in a space with more terms, which is tried if the first one cannot keep weights steady; or null.</summary>
    public Func<Guide, Ansatz?> Widen { get; init; } = _ => null;

    public void ThrowIfOutOfTime()
    {
        if (IsOutOfTime())
        {
            throw new TimeoutException();
        }
    }
}
