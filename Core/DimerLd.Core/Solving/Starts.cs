using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Solving;

/// <summary>The configurations from which competing phases are sought.</summary>
internal static class Starts
{
    public const string EquilibriumName = "equilibrium";

    private const string QuenchedName = "quenched";
    private const int WidestForWaves = 32;
    private const int QuenchStages = 8;
    private const int SweepsPerStage = 40;

    /// <summary>The names of the starts that could win at this field, equilibrium last.</summary>
    public static IEnumerable<string> For(PointJob job)
    {
        (Model model, double field, ulong seed) = (job.Model, job.Field, job.Seed);
        if (field != 0)
        {
            // A tilt on the count of jumps only ever favours one side of the typical escape rate.
            double typical = new Configuration(model, Cells(model, EquilibriumName, seed)).EscapeRate;
            foreach ((string name, byte[] cells) in model.OrderedStarts)
            {
                if (!model.Rules.CountsJumps || (new Configuration(model, cells).EscapeRate - typical) * field <= 0)
                {
                    yield return name;
                }
            }

            if (field > 0 && model.OrderedStarts.Count == 0)
            {
                yield return QuenchedName;
            }
        }

        if (model.ModulationAt(field) is { } modulation && WhyNoWave(job) is null)
        {
            yield return modulation.HeldName;
            yield return modulation.Name;
        }

        yield return EquilibriumName;
    }

    /// <summary>What keeps a modulated phase from being sought, or null if nothing does.</summary>
    public static string? WhyNoWave(PointJob job) =>
        job.Model.Lattice.Width > WidestForWaves ? $"it is only sought up to L = {WidestForWaves}"
        : job.Outline.Network is not { CanAscend: true } ? "only a pipeline with the window network seeks it"
        : null;

    public static byte[] Cells(Model model, string name, ulong seed) =>
        model.OrderedStarts.FirstOrDefault(start => start.Name == name).Cells
        ?? (
            name == QuenchedName
                ? Quench(model, seed)
                : Equilibrium.Samples(model, RandomStream.Derive(seed, name)).First()
        );

    // For models that offer no ordered start: the least active configuration that annealing the escape rate meets.
    private static byte[] Quench(Model model, ulong seed)
    {
        var random = new RandomStream(RandomStream.Derive(seed, QuenchedName));
        byte[] cells = model.Initial;
        (byte[] quietest, double least) = (cells, new Configuration(model, cells).EscapeRate);
        double typicalRate = model.MovesFrom(cells).Average(move => move.Rate);
        for (int stage = 1; stage <= QuenchStages; stage++)
        {
            Walker walker = Guide.EscapeRate(-0.25 * stage / typicalRate).CreateWalker(model, 0);
            walker.Load(cells);
            for (int jump = 0; jump < SweepsPerStage * model.Lattice.Sites && walker.EscapeRate > 1e-12; jump++)
            {
                (quietest, least) =
                    walker.EscapeRate < least - 1e-9 ? (walker.Cells.ToArray(), walker.EscapeRate) : (quietest, least);
                walker.Jump(ref random);
            }

            InputException.Require(
                walker.EscapeRate > 1e-12,
                $"{model.Name} reached a state with no way out: no rule matches it anywhere."
            );
            cells = walker.Cells.ToArray();
        }

        return quietest;
    }
}
