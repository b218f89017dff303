namespace DimerLd.Core.Models;

/// <summary>The rates of a jump and of its inverse in all surroundings, reachable or not.</summary>
internal sealed class Reversal
{
    private const int MostSurroundings = 20_000;
    private const double MostComparisons = 3e7;

    private readonly Model model;
    private readonly Effect effect;
    private readonly Effect inverse;
    private readonly List<bool[]> walls;

    public Reversal(Model model, Effect effect, Effect inverse)
    {
        (this.model, this.effect, this.inverse) = (model, effect, inverse);
        Cause[] causes = [.. effect.Causes, .. inverse.Causes];
        Context = [.. causes.SelectMany(cause => cause.Context).Select(site => site.At).Distinct()];
        walls = WallPatterns();
        double count = walls.Sum(pattern => Math.Pow(model.Alphabet.States, pattern.Count(isWall => !isWall)));
        CanBeListed =
            count <= MostSurroundings
            && count * causes.Length * Math.Max(model.Rules.Effects.Count, model.Terrain.Count) <= MostComparisons;
    }

    /// <summary>The unchanged sites that either rate looks at.</summary>
    public Site[] Context { get; }

    public bool CanBeListed { get; }

    /// <summary>The states of the context, with the two rates on each kind of terrain.</summary>
    public IEnumerable<(int[] States, (double There, double Back)[] Rates)> Cases()
    {
        Func<int[], Site, double> RateOf(Effect one)
        {
            (int, int) Indexed(SiteState site) => (Array.IndexOf(Context, site.At), site.State);
            var indexed = one.Causes.Select(cause => (cause, Sites: cause.Context.Select(Indexed).ToArray())).ToArray();
            return (states, at) =>
                indexed.Sum(each => RateRatios.Holds(each.Sites, states) ? each.cause.RateAt(at) : 0);
        }

        (var forward, var backward) = (RateOf(effect), RateOf(inverse));
        return from pattern in walls
               from states in Fillings(pattern)
               select (
                   states,
                   Array.ConvertAll(model.Terrain.Examples, at => (forward(states, at), backward(states, at)))
               );
    }

    // Pinned sites and fixed boundaries hold ordinary states, so only closed walls add surroundings.
    private List<bool[]> WallPatterns()
    {
        (Lattice lattice, Grid grid) = (model.Lattice, model.Grid);
        if (!lattice.HasEdges)
        {
            return [new bool[Context.Length]];
        }

        IEnumerable<int> NearEdges(int axis) =>
            Enumerable
                .Range(0, lattice.IsPeriodicAlong(axis) ? 1 : lattice.Box[axis])
                .Where(at => Math.Min(at, lattice.Box[axis] - 1 - at) < model.Rules.Footprint[axis]);
        var patterns =
            from x in NearEdges(0)
            from y in NearEdges(1)
            from z in NearEdges(2)
            let cell = new Site(x, y, z)
            where effect.Changes.All(site => lattice.Holds(site.At.Plus(cell)))
            select Array.ConvertAll(Context, site =>
                model.Alphabet.StateOf(model.Initial[grid.At(site.Plus(cell))]) == Alphabet.Edge
            );
        return [.. patterns.DistinctBy(pattern => new Sequence<bool>(pattern))];
    }

    private IEnumerable<int[]> Fillings(bool[] isWall) =>
        isWall.Aggregate(Enumerable.Repeat(Array.Empty<int>(), 1), (heads, wall) =>
            from head in heads
            from state in wall ? [Alphabet.Edge] : Enumerable.Range(0, model.Alphabet.States)
            select (int[])[.. head, state]
        );
}
