using DimerLd.Core;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Networks;

/// <summary>
/// The paper's transfer to a large lattice: a classifier trained on small coverings repeated to fill it.
/// </summary>
public static class Tiling
{
    private const double TimeBetweenSamples = 2;

    /// <summary>A first guide for a large lattice, from one that was learned on a small one.</summary>
    /// <param name="small">
    /// The state of feedback on the small lattice. Its reference dynamics gives the tilted samples.
    /// </param>
    /// <param name="large">Dimers whose L is a multiple of the small one.</param>
    /// <param name="network">The network to train at the large size.</param>
    /// <param name="samples">The samples of each class: 100 to 1,000,000.</param>
    /// <param name="seed">The seed.</param>
    /// <exception cref="InputException">The small lattice does not tile the large one.</exception>
    public static Guide Transfer(FeedbackState small, Model large, ImageNetwork network, int samples, int seed)
    {
        (int side, int target) = (small.Model.Lattice.Width, large.Lattice.Width);
        InputException.Require(
            small.Model is DimerModel { Winding: (0, 0) } && large is DimerModel { Winding: (0, 0) },
            $"Tiling is for dimers without winding, not from {small.Model.Name} to {large.Name}.");
        InputException.Require(target % side == 0, $"L = {side} does not tile L = {target}.");
        InputException.Require(
            samples is >= 100 and <= 1_000_000,
            $"Tiling takes 100 to 1,000,000 samples, not {samples}.");

        ulong root = RandomStream.Derive((ulong)seed, "tiling");
        SampleSet Tiled(IEnumerable<byte[]> source) =>
            new([.. source.Take(samples).Select(cells => Images.Cover(cells, side, target, 0, 0))]);
        SampleSet tilted = Tiled(ReferenceSamples(small, root));
        SampleSet others = Tiled(Equilibrium.Samples(small.Model, RandomStream.Derive(root, "equilibrium")));
        network.Prepare();
        return network.Classify(new Classification(large, Guide.None, Guide.None, 2, tilted, others, root)).Guide;
    }

    private static IEnumerable<byte[]> ReferenceSamples(FeedbackState state, ulong seed)
    {
        var random = new RandomStream(RandomStream.Derive(seed, "reference"));
        Walker walker = state.Guide.CreateWalker(state.Model, state.Field);
        walker.Load(state.Survey.Positions[0]);
        while (true)
        {
            walker.Advance(TimeBetweenSamples, ref random);
            yield return walker.Cells.ToArray();
        }
    }
}
