namespace DimerLd.Core.Models;

/// <summary>Sorts the positions of a grid into kinds that have the same rates. Kind 0 is the commonest.</summary>
internal sealed class Terrain
{
    private readonly int[] kindOfPosition;

    public Terrain(Lattice lattice, Grid grid, IReadOnlyList<Rule> rules)
    {
        double[][,] factors = [.. rules.Select(rule => rule.Factors).OfType<double[,]>().Distinct()];
        var kinds = (
            from y in Enumerable.Range(0, factors.Length == 0 ? 1 : lattice.Height)
            from x in Enumerable.Range(0, factors.Length == 0 ? 1 : lattice.Width)
            group (x, y) by string.Join(' ', factors.Select(table => BitConverter.DoubleToInt64Bits(table[x, y])))
        )
            .OrderByDescending(kind => kind.Count())
            .ToList();
        (Examples, kindOfPosition) = ([.. kinds.Select(kind => kind.First())], new int[grid.Count]);
        foreach ((int kind, var sites) in kinds.Index())
        {
            foreach ((int x, int y) in sites)
            {
                kindOfPosition[grid.At(x, y)] = kind;
            }
        }
    }

    /// <summary>One site of each kind.</summary>
    public (int X, int Y)[] Examples { get; }

    public int Count => Examples.Length;

    public int this[int position] => kindOfPosition[position];
}
