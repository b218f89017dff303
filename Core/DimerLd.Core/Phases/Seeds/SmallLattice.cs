using DimerLd.Core.Models;

namespace DimerLd.Core.Phases;

/// <summary>The configuration that dominates a small lattice, carried over to this one in three ways.</summary>
internal static class SmallLattice
{
    // These hold patterns of period 2, 3, 4 and 6 on a chain, and of period 2 and 4 on a square.
    private const int ChainLength = 12;
    private const int Side = 4;

    public static IEnumerable<Seed> Propose(Search search)
    {
        Lattice large = search.Model.Lattice;
        int size = large.Cell.Dimensions == 1 ? ChainLength : Side;
        if (search.Model.Smaller(size) is not { } model)
        {
            yield break;
        }

        var small = new Configuration(model, search.Dominant(model, search.Field));
        Func<int, int, int, int>[] ways = [(at, from, _) => at % from, (at, from, to) => at * from / to, KeepEnds];
        foreach (Func<int, int, int, int> way in ways)
        {
            int Target(Site site) =>
                small.At(Site.Of(axis => way(site[axis], model.Lattice.Box[axis], large.Box[axis]), site.Sublattice));
            foreach (bool lowFirst in (bool[])[true, false])
            {
                yield return new Seed(
                    "small lattice",
                    Steering.Towards(search.Model, search.Model.Initial, Target, lowFirst)
                );
            }
        }
    }

    // A phase that sits at a wall looks the same from there at any size.
    private static int KeepEnds(int at, int from, int to) => Math.Max(Math.Min(at, from / 2), at - to + from);
}
