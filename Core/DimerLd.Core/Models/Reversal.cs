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
        Context = [.. causes.SelectMany(cause => cause.Context).Select(site => (site.X, site.Y)).Distinct()];
        walls = WallPatterns();
        double count = walls.Sum(pattern => Math.Pow(model.Alphabet.States, pattern.Count(isWall => !isWall)));
        CanBeListed =
            count <= MostSurroundings
            && count * causes.Length * Math.Max(model.Rules.Effects.Count, model.Terrain.Count) <= MostComparisons;
    }

    /// <summary>The unchanged sites that either rate looks at.</summary>
    public (int X, int Y)[] Context { get; }

    public bool CanBeListed { get; }

    /// <summary>The effects that undo one.</summary>
    public static Effect[] InversesOf(Model model, Effect effect) =>
        [
            .. model.Rules.Effects.Where(other =>
                other.Changes.SequenceEqual(effect.Changes.Select(site => site with { From = site.To, To = site.From }))
            ),
        ];

    /// <summary>The states of the context, with the two rates on each kind of terrain.</summary>
    public IEnumerable<(int[] States, (double There, double Back)[] Rates)> Cases()
    {
        Func<int[], (int, int), double> RateOf(Effect one)
        {
            (int, int) Indexed(SiteState site) => (Array.IndexOf(Context, (site.X, site.Y)), site.State);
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
        Lattice lattice = model.Lattice;
        if (lattice.Boundary != Boundary.Closed)
        {
            return [new bool[Context.Length]];
        }

        bool IsOutside(int x, int y) => (uint)x >= lattice.Width || (uint)y >= lattice.Height;
        static IEnumerable<int> NearEdges(int length, int reach) =>
            Enumerable.Range(0, length).Where(at => at < reach || at >= length - reach);

        var patterns =
            from x in NearEdges(lattice.Width, model.Rules.Width)
            from y in NearEdges(lattice.Height, model.Rules.Height)
            where !effect.Changes.Any(site => IsOutside(x + site.X, y + site.Y))
            select Context.Select(site => IsOutside(x + site.X, y + site.Y)).ToArray();
        return [.. patterns.DistinctBy(pattern => string.Concat(pattern))];
    }

    private IEnumerable<int[]> Fillings(bool[] isWall) =>
        isWall.Aggregate(
            Enumerable.Repeat(Array.Empty<int>(), 1),
            (heads, wall) =>
                from head in heads
                from state in wall ? [Alphabet.Edge] : Enumerable.Range(0, model.Alphabet.States)
                select (int[])[.. head, state]
        );
}
