using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides;

/// <summary>
/// An approximation ℓ of the tilted generator's left eigenvector. Any guide gives the same answers, and a better one
/// gives them sooner. A guide never changes, and threads may share it.
/// </summary>
public abstract class Guide
{
    /// <summary>No guide: ℓ = 1.</summary>
    public static Guide None { get; } = new NoGuide();

    /// <summary>The name under which files hold this kind of guide, or null if they cannot.</summary>
    internal virtual string? StoredKind => null;

    /// <summary>Whether it has a term that holds up a wave as long as the lattice.</summary>
    internal virtual bool IsPooled => false;

    /// <summary>ℓ = exp(D·R), the guide of Oakes et al., arXiv:1802.09576.</summary>
    /// <param name="strength">D: positive to favour active configurations.</param>
    public static Guide EscapeRate(double strength)
    {
        InputException.Require(double.IsFinite(strength), $"D must be a finite number, not {strength}.");
        return new EscapeRateGuide(strength);
    }

    /// <summary>log ℓ of a configuration, up to a constant.</summary>
    public abstract double LogWeight(Configuration configuration);

    /// <summary>log ℓ of several configurations, for guides that are faster in batches.</summary>
    internal virtual double[] LogWeights(Model model, IReadOnlyList<byte[]> batch) =>
        [.. batch.Select(cells => LogWeight(new Configuration(model, cells)))];

    /// <summary>A walker under this guide. It has no configuration until one is loaded.</summary>
    internal virtual Walker CreateWalker(Model model, double field) => new RecomputingWalker(model, field, this);

    /// <summary>A guide that suppresses less: ℓ to a power below 1 where that can be run as fast, and otherwise none.</summary>
    internal virtual Guide Tempered(double power) => None;

    /// <summary>Refuses a model that this guide was not made for.</summary>
    internal virtual void CheckServes(Model model) { }

    /// <summary>Writes what a file needs beside <see cref="StoredKind"/>.</summary>
    internal virtual void WriteContents(BinaryWriter writer) { }

    private sealed class NoGuide : Guide
    {
        internal override string StoredKind => "none";

        [ReadsGuide("none")]
        public static Guide Read(BinaryReader _) => None;

        public override double LogWeight(Configuration configuration) => 0;

        internal override Walker CreateWalker(Model model, double field) =>
            WindowSpace.TryFootprint(model) switch
            {
                null => new StencilWalker(new StencilKernel(model), field),
                var space when UniformWalker.Suits(space) => new UniformWalker(model, field, space),
                var space when PlainWalker.Suits(space) => new PlainWalker(model, field, space),
                var space => WindowGuide.OfEscapeRate(space, 0).CreateWalker(model, field),
            };
    }
}

/// <summary>ℓ = exp(D·R), run as a table over the sites that tell a position's rates.</summary>
internal sealed class EscapeRateGuide(double strength) : Guide
{
    public double Strength => strength;

    internal override string StoredKind => "escape-rate";

    [ReadsGuide("escape-rate")]
    public static Guide Read(BinaryReader reader) => EscapeRate(reader.ReadDouble());

    public override double LogWeight(Configuration configuration) => strength * configuration.EscapeRate;

    internal override Guide Tempered(double power) => new EscapeRateGuide(power * strength);

    internal override void WriteContents(BinaryWriter writer) => writer.Write(strength);

    internal override Walker CreateWalker(Model model, double field) =>
        WindowSpace.TryFootprint(model) is { } space
            ? WindowGuide.OfEscapeRate(space, strength).CreateWalker(model, field)
            : new StencilWalker(new StencilKernel(model, StencilBasis.OfEscapeRate, [strength]), field);
}
