namespace DimerLd.Core.Models;

/// <summary>A rotation or reflection that takes the sites and bonds of an infinite lattice to each other.</summary>
/// <param name="vectors">The images of the three lattice vectors.</param>
/// <param name="images">The images of the sites of the cell 0.</param>
internal sealed class Symmetry(Site[] vectors, Site[] images)
{
    /// <summary>Whether it keeps handedness.</summary>
    public bool IsRotation =>
        Enumerable
            .Range(0, Site.Axes)
            .Sum(axis =>
                vectors[0][axis]
                * (
                    (vectors[1][(axis + 1) % 3] * vectors[2][(axis + 2) % 3])
                    - (vectors[1][(axis + 2) % 3] * vectors[2][(axis + 1) % 3])
                )
            ) > 0;

    /// <summary>Whether it is a mirror that stands across the first lattice vector.</summary>
    public bool MirrorsX => !IsRotation && Trace == 1 && vectors[0] == new Site(-1);

    private int Trace => vectors[0].X + vectors[1].Y + vectors[2].Z;

    /// <summary>
    /// The symmetries of a cell. The identity comes first, then the larger turns before the smaller: the order of a
    /// model's rules follows from this, and folders know a model by them.
    /// </summary>
    public static Symmetry[] Of(UnitCell cell)
    {
        Site Unit(int axis) => Site.Of(other => other == axis ? 1 : 0);
        bool AreAsFar(Site one, Site other, Site first, Site second) =>
            Math.Abs((cell.Distance(one, other) / cell.Distance(first, second)) - 1) < UnitCell.Tolerance;
        IEnumerable<Site[]> Extended(Site[] known) =>
            known.Length == Site.Axes ? [known]
            : known.Length >= cell.Dimensions ? Extended([.. known, Unit(known.Length)])
            : from next in cell.Near(default)
              where next.Sublattice == 0 && AreAsFar(default, next, default, Unit(known.Length))
              where known.Index().All(each => AreAsFar(each.Item, next, Unit(each.Index), Unit(known.Length)))
              from all in Extended([.. known, next])
              select all;

        return
        [
            .. from turned in Extended([])
            from first in cell.Near(default, 0)
            let symmetry = Placed(cell, turned, first)
            where symmetry is not null
            where cell.Bonds.All(bond => cell.BondBetween(symmetry.Map(bond.From), symmetry.Map(bond.To)) is not null)
            orderby symmetry.Trace != Site.Axes, symmetry.Trace, -turned[0].Y
            select symmetry,
        ];
    }

    public Site Map(Site site) => images[site.Sublattice].Plus(Turned(site));

    /// <summary>The image of a displacement by whole cells.</summary>
    public Site Turned(Site cells) =>
        new(
            (cells.X * vectors[0].X) + (cells.Y * vectors[1].X) + (cells.Z * vectors[2].X),
            (cells.X * vectors[0].Y) + (cells.Y * vectors[1].Y) + (cells.Z * vectors[2].Y),
            (cells.X * vectors[0].Z) + (cells.Y * vectors[1].Z) + (cells.Z * vectors[2].Z)
        );

    /// <summary>
    /// What each state becomes if they point in these directions, or null if one has no image. Those with the same
    /// direction keep their order.
    /// </summary>
    public int[]? TurnedStates(IReadOnlyList<Site> directions)
    {
        ILookup<Site, int> along = directions.Index().ToLookup(each => each.Item, each => each.Index);
        return along.All(states => along[Turned(states.Key)].Count() == states.Count())
            ?
            [
                .. directions.Select(
                    (own, state) => along[Turned(own)].ElementAt(along[own].Count(other => other < state))
                ),
            ]
            : null;
    }

    /// <summary>Whether a wave along one axis becomes a wave along another.</summary>
    public bool TakesWave(int from, int to) =>
        Enumerable.Range(0, Site.Axes).All(axis => Math.Abs(vectors[axis][to]) == (axis == from ? 1 : 0));

    /// <summary>The same symmetry, as it acts on the bonds of its cell.</summary>
    public Symmetry OnBondsOf(UnitCell cell) =>
        new(vectors, [.. cell.Bonds.Select(bond => cell.BondBetween(Map(bond.From), Map(bond.To))!.Value)]);

    /// <summary>
    /// Where each site of a finite lattice goes, by their numbers, or null if that lattice lacks the symmetry.
    /// </summary>
    public int[]? Permutation(Lattice lattice)
    {
        Grid box = lattice.Box;
        IEnumerable<int> axes = Enumerable.Range(0, Site.Axes);
        bool IsPeriod(Site way) =>
            axes.All(axis => (lattice.IsPeriodicAlong(axis) ? way[axis] % box[axis] : way[axis]) == 0);
        if (
            !axes.Where(lattice.IsPeriodicAlong)
                .All(axis => IsPeriod(Turned(Site.Of(other => other == axis ? box[axis] : 0))))
        )
        {
            return null;
        }

        Site[] mapped = [.. box.Sites.Select(Map)];
        Site corner = Site.Corner(mapped);
        int[] numbers = [.. mapped.Select(site => site.Minus(corner)).Where(lattice.Holds).Select(box.At).Distinct()];
        return numbers.Length == box.Count ? numbers : null;
    }

    // The turn, with the translation that takes the first site to a given one, or null if another site then lands on
    // none.
    private static Symmetry? Placed(UnitCell cell, Site[] turned, Site first)
    {
        Site? ImageOf(Site site)
        {
            double At(int axis) =>
                cell.Along(first, axis)
                + turned
                    .Select((vector, along) => vector[axis] * (cell.Along(site, along) - cell.Along(default, along)))
                    .Sum();
            return cell.Near(default, 0)
                .Select(other => other.Plus(Site.Of(axis => (int)Math.Round(At(axis) - cell.Along(other, axis)))))
                .Where(other =>
                    Enumerable
                        .Range(0, Site.Axes)
                        .All(axis => Math.Abs(At(axis) - cell.Along(other, axis)) < UnitCell.Tolerance)
                )
                .Cast<Site?>()
                .FirstOrDefault();
        }

        Site[] found = [.. cell.Near(default, 0).Select(ImageOf).OfType<Site>().DistinctBy(site => site.Sublattice)];
        return found.Length == cell.Sublattices ? new Symmetry(turned, found) : null;
    }
}
