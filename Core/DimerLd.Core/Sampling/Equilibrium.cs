using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>Samples of the untilted stationary state.</summary>
internal static class Equilibrium
{
    public const int SweepsToForget = 400;
    private const int SweepsBetweenSamples = 4;

    /// <summary>
    /// An endless series of configurations. Without a shortcut from the model they come from its own dynamics, and are
    /// only as relaxed as that gets in some hundred sweeps; samplers correct what is left.
    /// </summary>
    public static IEnumerable<byte[]> Samples(Model model, ulong seed)
    {
        var random = new RandomStream(seed);
        if (model.Hints.Equilibrate is not null)
        {
            return Continue(model, model.Initial, 0, random);
        }

        Walker walker = Guide.None.CreateWalker(model, 0);
        walker.Load(model.Initial);
        for (int sweep = 0; sweep < SweepsToForget; sweep++)
        {
            walker.Advance(model.Lattice.Sites / walker.EscapeRate, ref random);
        }

        return Continue(walker, Interval(model, walker.EscapeRate), random);
    }

    /// <summary>The time between samples. It must stay fixed: one that followed the configuration would bias them.</summary>
    public static double Interval(Model model, double escapeRate) =>
        SweepsBetweenSamples * model.Lattice.Sites / escapeRate;

    /// <summary>The series that goes on from an earlier sample.</summary>
    public static IEnumerable<byte[]> Continue(Model model, byte[] from, double interval, RandomStream random)
    {
        byte[] cells = [.. from];
        while (model.Hints.Equilibrate is { } equilibrate)
        {
            equilibrate(model, cells, ref random);
            yield return [.. cells];
        }

        Walker walker = Guide.None.CreateWalker(model, 0);
        walker.Load(cells);
        foreach (byte[] sample in Continue(walker, interval, random))
        {
            yield return sample;
        }
    }

    private static IEnumerable<byte[]> Continue(Walker walker, double interval, RandomStream random)
    {
        while (true)
        {
            walker.Advance(interval, ref random);
            yield return walker.Cells.ToArray();
        }
    }
}
