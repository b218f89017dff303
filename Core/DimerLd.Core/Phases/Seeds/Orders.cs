using DimerLd.Core.Exact;
using DimerLd.Core.Models;

namespace DimerLd.Core.Phases;

/// <summary>
/// Conserved species, sorted along the longest axis in each order. One particle or one layer of a species can wet an
/// interface or a wall and so quieten it. No set or quench finds that, since it must first cross a whole domain.
/// </summary>
internal sealed class Orders
{
    // All those of four species.
    private const int MostOrders = 24;

    private readonly Model model;
    private readonly int axis;
    private readonly Dictionary<Site, int> ranks = [];
    private readonly Order[] distinct = [];

    public Orders(Model model)
    {
        (this.model, axis) = (model, AxisOf(model));
        byte[][] species = [.. Species.Of(model).Select(states => Array.ConvertAll(states, _ => states[0]))];
        byte[][] lines = [.. Species.Sorted(species, model.Lattice.IsPeriodicAlong(axis)).Take(MostOrders)];
        if (lines.Length > 1)
        {
            IEnumerable<Site> sites = model.Positions.Order().Select(model.Grid.SiteAt).OrderBy(site => site[axis]);
            ranks = sites.Index().ToDictionary(each => each.Item, each => each.Index);
            var keys = new OrbitKeys(model);
            distinct = [.. lines.Select(line => Steered(model.Initial, line)).DistinctBy(each => keys.Load(each.Cells))];
        }
    }

    /// <summary>The orders that are no images of each other, if there are several.</summary>
    public Seed[] Distinct => distinct.Length > 1 ? [.. distinct.Select(order => order.Seed)] : [];

    public static int AxisOf(Model model) => Enumerable.Range(0, Site.Axes).MaxBy(axis => model.Lattice.Box[axis]);

    /// <summary>The orders, and where the tilt may favour quiet states, each step of wetting that lowers their escape rate.</summary>
    public static IEnumerable<Seed> Propose(Search search)
    {
        var orders = new Orders(search.Model);
        return search.Model.Rules.CountsJumps && search.Field < 0
            ? orders.Distinct
            : orders.Distinct.Concat(orders.distinct.SelectMany(order => orders.Descent(order, search)));
    }

    private static IEnumerable<int> DomainStarts(byte[] line) =>
        Enumerable.Range(0, line.Length).Where(rank => rank == 0 || line[rank] != line[rank - 1]);

    private IEnumerable<Seed> Descent(Order order, Search search)
    {
        while (
            Wetted(order.Line)
                .TakeWhile(_ => !search.Budget.IsExhausted)
                .Select(line => Steered(order.Cells, line))
                .MinBy(next => next.EscapeRate)
                is { } quietest
            && quietest.EscapeRate < order.EscapeRate
        )
        {
            yield return (order = quietest).Seed;
        }
    }

    // The particles come from the middle of their species, which lies in its widest domain.
    private IEnumerable<byte[]> Wetted(byte[] line) =>
        from species in line.Index().GroupBy(each => each.Item, each => each.Index)
        from count in new[] { 1, line.Length / model.Lattice.Box[axis] }.Distinct()
        let moved = species.Skip((species.Count() - count) / 2).Take(count).ToHashSet()
        from edge in DomainStarts(line).Append(line.Length)
        let wetted = line.Index()
            .OrderBy(each => moved.Contains(each.Index) ? edge - 0.5 : each.Index)
            .Select(each => each.Item)
            .ToArray()
        where !wetted.SequenceEqual(line)
        select wetted;

    // Each domain in turn draws its species to the low end of what the earlier ones have left.
    private Order Steered(byte[] from, byte[] line)
    {
        byte[] cells = DomainStarts(line)
            .SkipLast(1)
            .Aggregate(from, (reached, start) =>
                Steering.Towards(model, reached, site => line[Math.Min(start, ranks[site])], true, axis)
            );
        return new Order(line, cells, new Configuration(model, cells).EscapeRate);
    }

    /// <param name="Line">The states that are wanted, by the ranks of their sites.</param>
    /// <param name="Cells">The nearest to that which the rules have reached.</param>
    /// <param name="EscapeRate">Its escape rate.</param>
    private sealed record Order(byte[] Line, byte[] Cells, double EscapeRate)
    {
        public Seed Seed => new($"order {string.Join(' ', DomainStarts(Line).Select(start => Line[start]))}", Cells);
    }
}
