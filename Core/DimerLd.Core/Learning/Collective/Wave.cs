using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>A crude guide that holds up a wave of a conserved density, as long as the lattice.</summary>
/// <param name="Density">The field's amplitude for each state, on each sublattice and parity of the cells.</param>
/// <param name="Axes">The directions in which the wave may run.</param>
/// <param name="Shape">The field's shape, given how far the shift lies ahead of a site and the lattice's length.</param>
internal sealed record Wave(double[] Density, PoolAxis[] Axes, Func<int, int, double> Shape)
{
    /// <summary>How many configurations <see cref="Raised"/> gives.</summary>
    public const int Looks = 64;

    // A wider window has too many parameters for the samples that a slow wave yields.
    private const int MostClasses = 600;

    // Twice the amplitude.
    private const double BandContrast = 4;

    /// <summary>Its place among the smooth waves of its model, which is the same at any size; null for a jam.</summary>
    public int? Index { get; init; }

    public Wave Times(double factor) => this with { Density = [.. Density.Select(weight => factor * weight)] };

    /// <summary>
    /// Whether a configuration is a band, as the wave is at its highest, and not a drop that varies along all axes
    /// alike.
    /// </summary>
    public bool CanEndIn(Grid grid, byte[] cells)
    {
        // The variance of the states' shares from line to line.
        double Contrast(int axis)
        {
            int lines = grid[axis];
            return cells
                .Index()
                .GroupBy(cell => (cell.Item, cell.Index / grid.Cells), cell => grid.SiteAt(cell.Index)[axis])
                .Sum(state =>
                    (lines * state.CountBy(line => line).Sum(line => Math.Pow(line.Value, 2)))
                    - Math.Pow(state.Count(), 2)
                );
        }

        return Axes.Any(each =>
            Contrast(each.Axis)
            >= BandContrast * Math.Max(Contrast((each.Axis + 1) % Site.Axes), Contrast((each.Axis + 2) % Site.Axes))
        );
    }

    /// <summary>The sweeps in which a smooth wave forgets its height: several times the (L/2π)² of diffusion.</summary>
    public static double Relaxation(Model model) =>
        Math.Pow(Math.Max(model.Lattice.Width, Math.Max(model.Lattice.Height, model.Lattice.Depth)), 2) / 5;

    /// <summary>Configurations under a guide that holds a wave, once that has had time to rise. A stronger field needs less.</summary>
    public static IEnumerable<byte[]> Raised(
        Walker walker,
        byte[] typical,
        ulong seed,
        Budget budget,
        double strength = 1
    )
    {
        (Model model, var random) = (walker.Model, new RandomStream(RandomStream.Derive(seed, "raise")));
        walker.Load(typical);

        double sweep = model.MovesFrom(typical).Count / walker.GuidedEscapeRate;
        for (int look = -Looks; look < Looks; look++)
        {
            walker.Advance(
                budget.IsExhausted ? 0 : sweep * Math.Max(1, Relaxation(model) / Looks / strength),
                ref random
            );
            if (look >= 0)
            {
                yield return walker.Cells.ToArray();
            }
        }
    }

    /// <summary>Where a learned guide takes the wave of a start. If it holds none, the wave has then melted.</summary>
    public static byte[] Settled(Guide guide, LearningContext context)
    {
        try
        {
            return Raised(guide.CreateWalker(context.Model, context.Field), context.Start, context.Seed, context.Budget)
                .Last();
        }
        catch (GuideDivergedException)
        {
            // The step that takes the guide over will meet the same fault, and go on without it.
            return context.Start;
        }
    }

    public Guide GuideOn(Model model) => WindowSpace.CanGuide(model) ? OfWindows(model) : OfStencils(model);

    // A density counts from the state 0, whose own weight would add the same at every shift.
    private StencilGuide OfStencils(Model model)
    {
        (int kinds, int length, StencilBasis basis) = (
            Density.Length / model.Alphabet.States,
            model.Grid[Axes[0].Axis],
            BasisChoice.For(model)
        );
        double[] field =
        [
            .. from kind in Enumerable.Range(0, kinds)
            from density in Enumerable.Range(0, model.Alphabet.Densities)
            from ahead in Enumerable.Range(0, length)
            select (Density[((density + 1) * kinds) + kind] - Density[kind]) * Shape(ahead, length),
        ];
        var pool = new DensityPool(Axes[0].Axis, length, kinds / model.Grid.Sublattices, field, -Math.Log(length));
        return new StencilGuide(model, basis, new double[basis.Parameters], pool);
    }

    // It has the narrowest window that lets its field act on the rates, or else on single sites.
    private WindowGuide OfWindows(Model model)
    {
        WindowShape footprint = WindowShape.Covering(model, 1);
        WindowSpace? widest = null;
        for (
            int side = 1;
            WindowSpace.TryCreate(model, WindowShape.Covering(model, side)) is { } space
                && (side == 1 || space.ClassKeys.Length <= MostClasses);
            side++
        )
        {
            widest = space;
            if ((model.Lattice.IsChain || footprint.Width == footprint.Height) && PoolSpace.Decides(space, footprint))
            {
                return GuideOn(space, footprint);
            }
        }

        return GuideOn(widest!, new WindowShape(1, 1));
    }

    private WindowGuide GuideOn(WindowSpace space, WindowShape part)
    {
        Model model = space.Model;
        (int states, int length) = (model.Alphabet.States, model.Grid[Axes[0].Axis]);
        byte[][] contents =
        [
            .. WindowContents
                .Enumerate(model, part, ushort.MaxValue)!
                .Select(each => each.Symbols)
                .OrderBy(symbols => part.Key(model, symbols, 0)),
        ];
        var layout = new PoolLayout(
            part,
            [.. contents.Select(symbols => part.Key(model, symbols, 0))],
            Density.Length / states,
            length,
            Axes
        );

        // A part stands for its corner, of which it may not tell all states apart.
        double Amplitude(int feature) =>
            Enumerable
                .Range(0, states)
                .Where(state => part.Seen(model, 0, (byte)state) == contents[feature / layout.Parities][0])
                .Average(state => Density[(state * layout.Parities) + (feature % layout.Parities)]);
        double[] field =
        [
            .. Enumerable
                .Range(0, layout.Features)
                .Select(Amplitude)
                .SelectMany(amplitude => Enumerable.Range(0, length).Select(ahead => amplitude * Shape(ahead, length))),
        ];
        return WindowGuide.Bare(model, space.Shape, new PoolTerm(layout, field, -Math.Log(length)));
    }
}
