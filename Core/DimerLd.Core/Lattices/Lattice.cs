namespace DimerLd.Core.Models;

/// <summary>A unit cell, repeated along one, two or three axes, each with its boundary.</summary>
public sealed class Lattice
{
    // Wide enough that no window of a chain sees both of its ends through the walls.
    private const int ChainMargin = 10;

    /// <summary>Checks the sizes, and lays out nothing.</summary>
    /// <param name="cell">The unit cell.</param>
    /// <param name="extents">The cells along each axis: 2 to 256, or on a chain to 4096. The first is L.</param>
    /// <param name="boundaries">One for each axis.</param>
    /// <exception cref="InputException">The lattice is past a limit, or the lists do not suit the cell.</exception>
    public Lattice(UnitCell cell, IReadOnlyList<int> extents, IReadOnlyList<Boundary> boundaries)
    {
        int axes = cell.Dimensions;
        InputException.Require(
            extents.Count == axes && boundaries.Count == axes,
            $"The {cell.Name} lattice needs an extent and a boundary for each of its {axes} axes, not {extents.Count} and {boundaries.Count}."
        );
        (string what, int most) = axes == 1 ? ("A chain", Limits.ChainLength) : ("A side of a lattice", Limits.Side);
        foreach (int extent in extents)
        {
            InputException.Require(extent >= 2 && extent <= most, $"{what} has 2 to {most} sites, not L = {extent}.");
        }

        (Cell, Boundaries) = (cell, [.. boundaries]);
        Box = new Grid(extents[0], axes > 1 ? extents[1] : 1, axes > 2 ? extents[2] : 1, cell.Sublattices);
        InputException.Require(
            (long)Box.Cells * Box.Sublattices <= Limits.Sites,
            $"A lattice holds at most {Limits.Sites:N0} states, not the {(long)Box.Cells * Box.Sublattices:N0} of {Box} {cell.Name} cells."
        );
    }

    /// <summary>The unit cell.</summary>
    public UnitCell Cell { get; }

    /// <summary>The number of cells along x, which is L.</summary>
    public int Width => Box.Width;

    /// <summary>The number of cells along y: 1 for a chain.</summary>
    public int Height => Box.Height;

    /// <summary>The number of cells along z: 1 in one and two dimensions.</summary>
    public int Depth => Box.Depth;

    /// <summary>What lies beyond the edges along each axis.</summary>
    public IReadOnlyList<Boundary> Boundaries { get; }

    /// <summary>
    /// The number by which results are divided: that of the sites, or where states live on bonds, of the cells.
    /// </summary>
    public int Sites => Cell.IsOnBonds ? Box.Cells : Box.Count;

    /// <summary>Every site: along x, then y, then z, then over the sublattices.</summary>
    public IEnumerable<Site> AllSites => Box.Sites;

    /// <summary>Numbers the sites in that order, without walls.</summary>
    internal Grid Box { get; }

    /// <summary>Whether it is one line of sites.</summary>
    internal bool IsChain => Box is { Height: 1, IsPlanar: true };

    internal bool IsPeriodic => Boundaries.All(boundary => boundary.IsPeriodic);

    /// <summary>Whether any site has nothing beside it, as opposed to a wall with a state.</summary>
    internal bool HasEdges => Boundaries.Contains(Boundary.Closed);

    /// <summary>The axes that end in walls.</summary>
    internal IEnumerable<int> WalledAxes => Enumerable.Range(0, Cell.Dimensions).Where(axis => !IsPeriodicAlong(axis));

    /// <summary>A chain of 2 to 4096 sites.</summary>
    public static Lattice Chain(int length, Boundary boundary) => new(UnitCell.Chain, [length], [boundary]);

    /// <summary>A rectangle with sides of 2 to 256 sites.</summary>
    public static Lattice Rectangle(int width, int height, Boundary boundary) =>
        new(UnitCell.Square, [width, height], [boundary, boundary]);

    internal bool IsPeriodicAlong(int axis) => axis < Boundaries.Count && Boundaries[axis].IsPeriodic;

    /// <summary>Whether a site lies within the walls. Along a periodic axis any coordinate does.</summary>
    internal bool Holds(Site site) =>
        (uint)site.Sublattice < Box.Sublattices && IsWithin(site, 0) && IsWithin(site, 1) && IsWithin(site, 2);

    /// <summary>The grid with enough walls for patterns that fit a box.</summary>
    internal Grid GridFor(Grid patterns)
    {
        int margin = Math.Max(
            IsChain ? ChainMargin : 2,
            2 * (Math.Max(patterns.Width, Math.Max(patterns.Height, patterns.Depth)) - 1)
        );
        int Along(int axis) => Box[axis] + (WalledAxes.Contains(axis) ? margin : 0);
        return new Grid(Along(0), Along(1), Along(2), Box.Sublattices);
    }

    /// <summary>
    /// The state of a wall in a grid, or null past a closed edge. Half of a margin lies past each edge, and a corner
    /// belongs to its first axis.
    /// </summary>
    internal int? WallAt(Grid grid, Site site)
    {
        int axis = WalledAxes.First(axis => !IsWithin(site, axis));
        return 2 * site[axis] < Box[axis] + grid[axis] ? Boundaries[axis].High : Boundaries[axis].Low;
    }

    private bool IsWithin(Site site, int axis) => (uint)site[axis] < Box[axis] || IsPeriodicAlong(axis);
}
