using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// Chooses the sums of a stencil guide from a model's rules, so that they stay quick to learn and to run.
/// </summary>
internal static class BasisChoice
{
    public const int LongestRange = 32;

    private const int MostFields = 400;
    private const int MostCouplings = 150;

    // The slots within the range of a pair term. A jump recomputes the rates of them all.
    private const int MostSlotsInRange = 1100;

    private static readonly ConditionalWeakTable<Model, StencilBasis?[]> Known = [];

    /// <param name="model">The model.</param>
    /// <param name="range">The most cells that the pair term may reach.</param>
    public static StencilBasis For(Model model, int range = LongestRange) =>
        Known.GetValue(model, _ => new StencilBasis?[LongestRange + 1])[range] ??= new StencilBasis(
            TableChoice.HoldsAllRates(model),
            TableChoice.For(model),
            model.IsUniform ? [] : SiteClasses(model),
            model.Alphabet.Densities,
            DensityChanges.Of(model) is null ? [] : Couplings(model, range)
        );

    // Each site has its own field if they are few. Otherwise those at one distance from the walls share it, and the far
    // ones all do.
    private static int[] SiteClasses(Model model)
    {
        (Lattice lattice, Grid box) = (model.Lattice, model.Lattice.Box);
        bool IsFree(Site site) => model.Alphabet.IsFree(model.Initial[model.Grid.At(site)]);
        bool onlyWallsDiffer = model.Terrain.Count == 1 && lattice.AllSites.All(IsFree);
        Func<Site, Site> Within(int depth) =>
            site =>
                Site.Of(
                    axis =>
                        lattice.IsPeriodicAlong(axis) ? 0
                        : site[axis] >= box[axis] - depth ? site[axis]
                        : Math.Min(site[axis], depth),
                    site.Sublattice
                );
        Func<Site, Site> nameOf = Enumerable
            .Range(0, 9)
            .Select(halvings => Within(Limits.Side >> halvings))
            .Prepend(site => site)
            .Skip(onlyWallsDiffer ? 1 : 0)
            .FirstOrDefault(
                name => lattice.AllSites.DistinctBy(name).Count() * model.Alphabet.Densities <= MostFields,
                Within(0)
            );
        var numbers = new Dictionary<Site, int>();
        return
        [
            .. model.Grid.Sites.Select(site =>
                !IsFree(site) ? -1
                : numbers.TryAdd(nameOf(site), numbers.Count) ? numbers.Count - 1
                : numbers[nameOf(site)]
            ),
        ];
    }

    private static Coupling[] Couplings(Model model, int range)
    {
        (Lattice lattice, UnitCell cell) = (model.Lattice, model.Lattice.Cell);
        int Reach(int axis) => lattice.IsPeriodicAlong(axis) ? lattice.Box[axis] / 2 : lattice.Box[axis] - 1;
        double SlotsWithin(int cells) =>
            Enumerable
                .Range(0, Site.Axes)
                .Aggregate((double)model.Rules.Channels, (slots, axis) =>
                    slots * Math.Min((2 * cells) + 1, model.Grid[axis])
                );
        while (range > 1 && SlotsWithin(range) > MostSlotsInRange)
        {
            range--;
        }

        // All pairs that a symmetry takes to each other have one name.
        (int, (int, int, int, int)) Name(Site one, Site other) =>
            (
                from symmetry in model.Symmetries
                from way in (Bond[])
                    [new(symmetry.Map(one), symmetry.Map(other)), new(symmetry.Map(other), symmetry.Map(one))]
                select (way.From.Sublattice, way.To.Minus(way.From).ReadingOrder)
            ).Min();
        double spacing = Enumerable
            .Range(0, cell.Dimensions)
            .Max(axis => cell.Distance(default, Site.Of(other => other == axis ? 1 : 0)));
        var pairs =
            from site in cell.Near(default, 0)
            from other in cell.Near(site, Math.Min(range, Enumerable.Range(0, Site.Axes).Max(Reach)))
            where other != site && Enumerable.Range(0, Site.Axes).All(axis => Math.Abs(other[axis]) <= Reach(axis))
            let distance = cell.Distance(site, other)
            where distance < (1 + UnitCell.Tolerance) * range * spacing
            orderby distance
            group (site.Sublattice, To: other) by Name(site, other);
        return
        [
            .. pairs
                .Take(MostCouplings)
                .SelectMany((alike, index) => alike.Select(pair => new Coupling(pair.Sublattice, pair.To, index))),
        ];
    }
}
