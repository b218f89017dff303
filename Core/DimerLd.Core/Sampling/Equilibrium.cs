using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>Samples of the untilted stationary state.</summary>
internal static class Equilibrium
{
    private const int SweepsToForget = 400;
    private const int SweepsBetweenSamples = 4;

    /// <summary>
    /// An endless series of configurations. Without a shortcut from the model they come from its own dynamics, and are
    /// only as relaxed as that gets in some hundred sweeps; samplers correct what is left.
    /// </summary>
    public static IEnumerable<byte[]> Samples(Model model, ulong seed)
    {
        var random = new RandomStream(seed);
        byte[] cells = [.. model.Initial];
        while (model.Hints.Equilibrate is { } equilibrate)
        {
            equilibrate(model.Grid, cells, ref random);
            yield return [.. cells];
        }

        Walker walker = Guide.None.CreateWalker(model, 0);
        walker.Load(cells);
        for (int sweep = 0; sweep < SweepsToForget; sweep++)
        {
            walker.Advance(model.Lattice.Sites / walker.EscapeRate, ref random);
        }

        // A fixed interval: one that depended on the configuration would bias the samples.
        double interval = SweepsBetweenSamples * model.Lattice.Sites / walker.EscapeRate;
        while (true)
        {
            walker.Advance(interval, ref random);
            yield return walker.Cells.ToArray();
        }
    }
}
