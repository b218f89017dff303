namespace DimerLd.Core.Models;

/// <summary>Sorts the cells of a grid into kinds that have the same rates. Kind 0 is the commonest.</summary>
internal sealed class Terrain
{
    private readonly int[] kindOfPosition;

    public Terrain(Lattice lattice, Grid grid, IReadOnlyList<Rule> rules)
    {
        double[][,,] factors = [.. rules.Select(rule => rule.Factors).OfType<double[,,]>().Distinct()];
        var kinds = lattice
            .AllSites.Take(factors.Length == 0 ? 1 : lattice.Box.Count)
            .GroupBy(site => new Sequence<double>([.. factors.Select(table => table[site.X, site.Y, site.Z])]))
            .OrderByDescending(kind => kind.Count())
            .ToList();
        (Examples, kindOfPosition) = ([.. kinds.Select(kind => kind.First())], new int[grid.Count]);
        foreach ((int kind, var sites) in kinds.Index())
        {
            foreach (Site site in sites)
            {
                kindOfPosition[grid.At(site)] = kind;
            }
        }
    }

    /// <summary>One cell of each kind.</summary>
    public Site[] Examples { get; }

    public int Count => Examples.Length;

    public int this[int position] => kindOfPosition[position];
}
