namespace DimerLd.Core.Models;

/// <summary>
/// The torus that stores a lattice: its cells, then a margin of walls along each axis that is not periodic. A position
/// counts along x, then y, then z, then over the sublattices.
/// </summary>
internal readonly record struct Grid(int Width, int Height, int Depth = 1, int Sublattices = 1)
{
    /// <summary>The unit cells. They are numbered as the positions of the first sublattice are.</summary>
    public int Cells => Width * Height * Depth;

    public int Count => Cells * Sublattices;

    /// <summary>Whether x and y alone tell a position.</summary>
    public bool IsPlanar => Depth == 1 && Sublattices == 1;

    /// <summary>Every site, in the order of the positions.</summary>
    public IEnumerable<Site> Sites => Enumerable.Range(0, Count).Select(SiteAt);

    public int this[int axis] =>
        axis == 0 ? Width
        : axis == 1 ? Height
        : Depth;

    public static int Wrap(int coordinate, int period) =>
        (uint)coordinate < (uint)period ? coordinate
        : (uint)(coordinate + period) < (uint)period ? coordinate + period
        : (uint)(coordinate - period) < (uint)period ? coordinate - period
        : ((coordinate % period) + period) % period;

    public int At(Site site) =>
        (((((site.Sublattice * Depth) + Wrap(site.Z, Depth)) * Height) + Wrap(site.Y, Height)) * Width)
        + Wrap(site.X, Width);

    /// <summary>A position of a planar grid.</summary>
    public int At(int x, int y) => (Wrap(y, Height) * Width) + Wrap(x, Width);

    public Site SiteAt(int position)
    {
        (int row, int x) = Math.DivRem(position, Width);
        (int layer, int y) = row < Height ? (0, row) : Math.DivRem(row, Height);
        (int sublattice, int z) = layer < Depth ? (0, layer) : Math.DivRem(layer, Depth);
        return new Site(x, y, z, sublattice);
    }

    /// <summary>The site at an offset from the cell of a position.</summary>
    public int Shift(int position, Site offset) => At(offset.Plus(SiteAt(position)));

    /// <summary>The same on a planar grid.</summary>
    public int Shift(int position, int dx, int dy) =>
        IsPlanar
            ? At((position % Width) + dx, (position / Width) + dy)
            : throw new InvalidOperationException("Not a plane.");

    /// <summary>The shortest of the offsets that lead to the same site.</summary>
    public Site Shortest(Site offset)
    {
        Grid grid = this;
        return Site.Of(axis => Wrap(offset[axis] + (grid[axis] / 2), grid[axis]) - (grid[axis] / 2), offset.Sublattice);
    }

    /// <summary>Such as 4 x 2.</summary>
    public override string ToString() =>
        string.Join(" x ", Depth > 1 ? [Width, Height, Depth] : (int[])[Width, Height]);
}
