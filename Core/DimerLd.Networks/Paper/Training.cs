using DimerLd.Core;

namespace DimerLd.Networks;

/// <summary>
/// How a network is trained: by Adam on shuffled batches, at a rate that falls to zero along a cosine.
/// </summary>
public sealed record Training
{
    /// <summary>The passes over the data: 1 to 100,000, and 30 by default.</summary>
    public int Epochs { get; init; } = 30;

    /// <summary>The samples in one step: 128 by default.</summary>
    public int BatchSize { get; init; } = 128;

    /// <summary>The first learning rate: 0.003 by default. At 0.01 the paper's ten last units can all die.</summary>
    public double LearningRate { get; init; } = 0.003;

    /// <summary>
    /// Whether each training sample is moved by a new random lattice vector every time that it is used, so that few
    /// samples go further. It is off by default, and acts on dimers without winding, unless the classifier is trained
    /// against the reference dynamics of a guide, which need not have that symmetry.
    /// </summary>
    public bool Translate { get; init; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant(
        $"epochs {Epochs} batch {BatchSize} rate {LearningRate}{(Translate ? " translated" : "")}");

    internal Training Checked()
    {
        InputException.Require(Epochs is >= 1 and <= 100_000, $"Training takes 1 to 100,000 epochs, not {Epochs}.");
        InputException.Require(BatchSize >= 1, $"A batch needs at least one sample, not {BatchSize}.");
        InputException.Require(
            double.IsFinite(LearningRate) && LearningRate > 0,
            $"The learning rate must be finite and positive, not {LearningRate}.");
        return this;
    }
}
