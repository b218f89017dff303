using DimerLd.Core.Guides.Products;
using DimerLd.Core.Models;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// A model laid out as a chain, with walls and pinned sites worked into its terms. Nothing else in this engine knows
/// the lattice. Its short side is read first, and a periodic axis is folded in two, so that neighbours stay close.
/// </summary>
internal sealed class ChainModel
{
    private readonly int[] siteOfCell;

    public ChainModel(Model model)
    {
        (Model, Lattice lattice) = (model, model.Lattice);
        int Folded(Site site, int axis) =>
            lattice.IsPeriodicAlong(axis)
                ? Math.Min(2 * site[axis], (2 * (lattice.Box[axis] - site[axis])) - 1)
                : site[axis];
        int[] axes = Axes(lattice);
        Places =
        [
            .. lattice
                .AllSites.Index()
                .OrderBy(each => (Folded(each.Item, axes[0]), Folded(each.Item, axes[1]), Folded(each.Item, axes[2])))
                .Select(each => each.Index),
        ];
        Cells = Array.ConvertAll(Places, place => model.Positions[place]);
        siteOfCell = [.. Enumerable.Repeat(-1, model.Grid.Count)];
        foreach ((int site, int cell) in Cells.Index())
        {
            siteOfCell[cell] = site;
        }
    }

    public Model Model { get; }

    public int Sites => Cells.Length;

    public int States => Model.Alphabet.States;

    /// <summary>Whether its long axis is periodic.</summary>
    public bool IsRing => Model.Lattice.IsPeriodicAlong(Axes(Model.Lattice)[0]);

    /// <summary>The sites in their order along that axis, which is not folded.</summary>
    public int[] AlongAxis =>
        [.. Enumerable.Range(0, Sites).OrderBy(site => Model.Grid.SiteAt(Cells[site])[Axes(Model.Lattice)[0]])];

    /// <summary>The cell of the grid that each site is.</summary>
    public int[] Cells { get; }

    /// <summary>The place of each site in a table over the lattice.</summary>
    public int[] Places { get; }

    /// <summary>The local terms of the observable.</summary>
    public IEnumerable<Term> Potential =>
        Model.Rules.Terms.SelectMany(term => Everywhere(term.Pattern, _ => term.Value));

    /// <summary>The energy of the stationary state, which has no terms without detailed balance.</summary>
    public IEnumerable<Term> Energy =>
        (Model.Energy ?? [])
            .SelectMany(term =>
                Everywhere(term.Pattern, cell =>
                    term.Value * (term.Axis is int axis ? Model.Grid.SiteAt(cell)[axis] : 1)
                )
            )
            .Where(term => term.Factors.Length > 0);

    /// <summary>How many sites lie along a cut through the lattice.</summary>
    public static int Breadth(Model model) => Breadth(model.Lattice, Axes(model.Lattice)[0]);

    /// <summary>The jumps of an effect at a site, one for each cause, at their rates without a tilt.</summary>
    public Term[] Jumps(Effect effect, int site) =>
        Model.Grid.SiteAt(Cells[site]) is var origin && origin.Sublattice == effect.Changes[0].At.Sublattice
            ?
            [
                .. effect
                    .Causes.Select(cause => Place(cause.RateAt(origin), Cells[site], effect.Changes, cause.Context))
                    .OfType<Term>(),
            ]
            : [];

    /// <summary>The state of each site, given the cells.</summary>
    public byte[] StatesOf(byte[] cells) => Array.ConvertAll(Cells, cell => (byte)Model.Alphabet.StateOf(cells[cell]));

    /// <summary>The cells, given the state of each site. Pinned sites keep theirs.</summary>
    public byte[] CellsOf(byte[] states)
    {
        byte[] cells = [.. Model.Initial];
        for (int site = 0; site < Sites; site++)
        {
            cells[Cells[site]] = Model.Alphabet.IsFree(cells[Cells[site]]) ? states[site] : cells[Cells[site]];
        }

        return cells;
    }

    private static int Breadth(Lattice lattice, int axis) =>
        lattice.Box.Count / lattice.Box[axis] * (lattice.IsPeriodicAlong(axis) ? 2 : 1);

    // The axis with the narrowest cut comes first.
    private static int[] Axes(Lattice lattice) =>
        [.. Enumerable.Range(0, Site.Axes).OrderBy(axis => Breadth(lattice, axis))];

    private IEnumerable<Term> Everywhere(IReadOnlyList<SiteState> pattern, Func<int, double> valueAt) =>
        Enumerable
            .Range(0, Model.Grid.Cells)
            .Where(cell => pattern.Any(site => siteOfCell[Model.Grid.Shift(cell, site.At)] >= 0))
            .Select(cell => Place(valueAt(cell), cell, [], pattern))
            .OfType<Term>();

    // Null if it is zero, would change a wall or a pinned site, or needs one of them in another state.
    private Term? Place(double value, int origin, SiteChange[] changes, IEnumerable<SiteState> context)
    {
        var factors = new List<Factor>();
        bool Fits(int cell, int from, int to)
        {
            if (!Model.Alphabet.IsFree(Model.Initial[cell]))
            {
                return from == to && Model.Alphabet.StateOf(Model.Initial[cell]) == from;
            }

            // Round a small torus a rule can look at one site twice.
            if (factors.FindIndex(factor => factor.Site == siteOfCell[cell]) is >= 0 and var seen)
            {
                return factors[seen].From == from;
            }

            factors.Add(new Factor(siteOfCell[cell], from, to));
            return from != Alphabet.Edge;
        }

        return
            value != 0
            && changes.All(site => Fits(Model.Grid.Shift(origin, site.At), site.From, site.To))
            && context.All(site => Fits(Model.Grid.Shift(origin, site.At), site.State, site.State))
            ? new Term(value, [.. factors.OrderBy(factor => factor.Site)])
            : null;
    }
}
