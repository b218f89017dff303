namespace DimerLd.Core.Models;

/// <summary>
/// A site, by its unit cell and its place in that cell. In a rule, the cell counts from the rule's own.
/// </summary>
/// <param name="X">The cell along the first lattice vector.</param>
/// <param name="Y">The cell along the second: 0 on a chain.</param>
/// <param name="Z">The cell along the third: 0 in one and two dimensions.</param>
/// <param name="Sublattice">Which of the cell's sites it is, from 0.</param>
public readonly record struct Site(int X, int Y = 0, int Z = 0, int Sublattice = 0)
{
    /// <summary>How many coordinates a cell has, on any lattice.</summary>
    internal const int Axes = 3;

    /// <summary>The first site of its cell.</summary>
    internal Site Cell => new(X, Y, Z);

    /// <summary>Sorts sites as patterns are read: along x, then row by row, then layer by layer.</summary>
    internal (int, int, int, int) ReadingOrder => (Z, Y, X, Sublattice);

    internal int this[int axis] =>
        axis == 0 ? X
        : axis == 1 ? Y
        : Z;

    /// <summary>Such as (1, 2), with as many numbers as are not 0.</summary>
    public override string ToString() =>
        FormattableString.Invariant($"({X}, {Y}{(Z == 0 ? "" : ", ")}{(Z == 0 ? null : (int?)Z)})")
        + (Sublattice == 0 ? "" : FormattableString.Invariant($" on sublattice {Sublattice}"));

    internal static Site Of(Func<int, int> coordinate, int sublattice = 0) =>
        new(coordinate(0), coordinate(1), coordinate(2), sublattice);

    /// <summary>The lowest corner of the box of cells around some sites.</summary>
    internal static Site Corner(IEnumerable<Site> sites) =>
        sites
            .Aggregate(
                (one, other) => new(Math.Min(one.X, other.X), Math.Min(one.Y, other.Y), Math.Min(one.Z, other.Z))
            )
            .Cell;

    /// <summary>The sides of that box.</summary>
    internal static Grid Box(IReadOnlyCollection<Site> sites)
    {
        Site span = Corner(sites.Select(site => default(Site).Minus(site))).Plus(Corner(sites));
        return new Grid(1 - span.X, 1 - span.Y, 1 - span.Z);
    }

    /// <summary>
    /// Sites in reading order, moved so that the first lies in the cell 0. All translations give the same.
    /// </summary>
    internal static Site[] Anchored(IEnumerable<Site> sites)
    {
        Site[] sorted = [.. sites.Distinct().OrderBy(site => site.ReadingOrder)];
        return [.. sorted.Select(site => site.Minus(sorted[0]))];
    }

    /// <summary>The site of this sublattice, some cells further.</summary>
    internal Site Plus(Site cells) => new(X + cells.X, Y + cells.Y, Z + cells.Z, Sublattice);

    internal Site Minus(Site cells) => new(X - cells.X, Y - cells.Y, Z - cells.Z, Sublattice);
}
