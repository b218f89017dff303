namespace DimerLd.Core.Models;

/// <summary>
/// Turns offsets into differences of positions, for loops that cannot afford to wrap coordinates. Cells away from the
/// seams of the torus all have the same differences, so the tables do not grow with the lattice.
/// </summary>
internal sealed class Shifts
{
    private readonly Grid grid;
    private readonly List<int> examples = [];

    /// <param name="grid">The torus.</param>
    /// <param name="offsets">All that will be asked for.</param>
    public Shifts(Grid grid, IEnumerable<Site> offsets)
    {
        Site[] shortest = [default, .. offsets.Select(grid.Shortest)];
        var reach = Site.Of(axis => shortest.Max(offset => Math.Abs(offset[axis])));
        int Clamped(int at, int axis) => at > reach[axis] && at < grid[axis] - reach[axis] ? reach[axis] : at;
        (this.grid, KindOf) = (grid, new int[grid.Cells]);
        for (int cell = 0; cell < grid.Cells; cell++)
        {
            Site site = grid.SiteAt(cell);
            int example = grid.At(new Site(Clamped(site.X, 0), Clamped(site.Y, 1), Clamped(site.Z, 2)));
            KindOf[cell] = example < cell ? KindOf[example] : examples.Count;
            if (example == cell)
            {
                examples.Add(cell);
            }
        }
    }

    /// <summary>For each cell, its row in the tables.</summary>
    public int[] KindOf { get; }

    /// <summary>
    /// How far the cell of each offset lies from one's own, indexed by the kind of that, then by the offset.
    /// </summary>
    public int[] Table(IReadOnlyList<Site> offsets)
    {
        var table = new int[examples.Count * offsets.Count];
        foreach ((int kind, int cell) in examples.Index())
        {
            Site from = grid.SiteAt(cell);
            for (int index = 0; index < offsets.Count; index++)
            {
                table[(kind * offsets.Count) + index] = grid.At(from.Plus(offsets[index])) - cell;
            }
        }

        return table;
    }
}
