namespace DimerLd.Core.Models;

/// <summary>A pair of neighbouring sites, which every cell repeats.</summary>
/// <param name="From">One end.</param>
/// <param name="To">The other end.</param>
public readonly record struct Bond(Site From, Site To);

/// <summary>Lattice vectors, the sites of one cell, and the bonds between neighbours.</summary>
/// <example><code>new UnitCell("Lieb", [[1, 0], [0, 1]], [[0, 0], [0.5, 0], [0, 0.5]])</code></example>
public sealed class UnitCell
{
    // Lengths that agree this well are equal, so that √3/2 may be written as 0.866.
    internal const double Tolerance = 1e-3;

    private static readonly double[][] Hexagonal =
    [
        [1, 0],
        [-0.5, Math.Sqrt(3) / 2],
    ];

    private readonly double[][] vectors;
    private readonly double[][] positions;
    private readonly Lazy<Symmetry[]> symmetries;

    /// <summary>A cell in one, two or three dimensions.</summary>
    /// <param name="name">Its name in messages.</param>
    /// <param name="vectors">The lattice vectors, in Cartesian coordinates.</param>
    /// <param name="positions">The sites, in multiples of those vectors. Their order numbers the sublattices.</param>
    /// <param name="bonds">Each pair of neighbours once. By default, the pairs at the shortest distance.</param>
    /// <exception cref="InputException">These do not make a lattice.</exception>
    public UnitCell(
        string name,
        IEnumerable<IEnumerable<double>> vectors,
        IEnumerable<IEnumerable<double>> positions,
        IEnumerable<Bond>? bonds = null
    )
    {
        (Name, this.vectors, this.positions) = (
            name,
            [.. vectors.Select(Enumerable.ToArray)],
            [.. positions.Select(Enumerable.ToArray)]
        );
        InputException.Require(
            Dimensions is >= 1 and <= Site.Axes,
            $"The cell {name} needs 1 to 3 lattice vectors, not {Dimensions}."
        );
        InputException.Require(
            Sublattices is >= 1 and <= Limits.Sublattices,
            $"The cell {name} needs 1 to {Limits.Sublattices} sites, not {Sublattices}."
        );
        InputException.Require(
            this.vectors.Concat(this.positions).All(point => point.Length == Dimensions && point.All(double.IsFinite)),
            $"Each vector and each position of the cell {name} needs {Dimensions} finite coordinates."
        );
        InputException.Require(
            Near(default).All(site => site.Cell == default || Distance(default, site.Cell) > 0),
            $"The lattice vectors of the cell {name} are not independent."
        );
        Bonds = [.. bonds ?? Nearest()];
        foreach ((int index, Bond bond) in Bonds.Index())
        {
            InputException.Require(
                Has(bond.From) && Has(bond.To) && bond.From != bond.To,
                $"The bond from {bond.From} to {bond.To} does not join two sites of the cell {name}."
            );
            InputException.Require(
                BondBetween(bond.From, bond.To)?.Sublattice == index,
                $"The cell {name} has the bond from {bond.From} to {bond.To} twice."
            );
        }

        symmetries = new(() =>
            Vertices is null ? Symmetry.Of(this) : [.. Vertices.Symmetries.Select(each => each.OnBondsOf(Vertices))]
        );
    }

    /// <summary>One site, with neighbours at ±1.</summary>
    public static UnitCell Chain { get; } =
        new(
            "chain",
            [
                [1],
            ],
            [
                [0],
            ]
        );

    /// <summary>One site, with bonds along (1, 0) and (0, 1).</summary>
    public static UnitCell Square { get; } =
        new(
            "square",
            [
                [1, 0],
                [0, 1],
            ],
            [
                [0, 0],
            ]
        );

    /// <summary>One site, with vectors at 120° and bonds along (1, 0), (0, 1) and (1, 1).</summary>
    public static UnitCell Triangular { get; } =
        new(
            "triangular",
            Hexagonal,
            [
                [0, 0],
            ]
        );

    /// <summary>
    /// Two sites. Hexagons are centred on the triangular lattice, and each bond crosses the one of that with its
    /// number.
    /// </summary>
    public static UnitCell Honeycomb { get; } =
        new(
            "honeycomb",
            Hexagonal,
            [
                [2.0 / 3, 1.0 / 3],
                [1.0 / 3, 2.0 / 3],
            ],
            [new(default, new(0, -1, 0, 1)), new(new(0, 0, 0, 1), new(-1)), new(default, new(0, 0, 0, 1))]
        );

    /// <summary>Three sites, at the middles of the triangular lattice's bonds.</summary>
    public static UnitCell Kagome { get; } =
        new(
            "kagome",
            Hexagonal,
            [
                [0.5, 0],
                [0, 0.5],
                [0.5, 0.5],
            ]
        );

    /// <summary>One site, with bonds along x, y and z.</summary>
    public static UnitCell Cubic { get; } =
        new(
            "cubic",
            [
                [1, 0, 0],
                [0, 1, 0],
                [0, 0, 1],
            ],
            [
                [0, 0, 0],
            ]
        );

    /// <summary>Its name in messages.</summary>
    public string Name { get; }

    /// <summary>The number of lattice vectors.</summary>
    public int Dimensions => vectors.Length;

    /// <summary>The number of sites in a cell.</summary>
    public int Sublattices => positions.Length;

    /// <summary>The bonds of one cell.</summary>
    public IReadOnlyList<Bond> Bonds { get; }

    /// <summary>The cell whose bonds these sites are, if they are.</summary>
    internal UnitCell? Vertices { get; private init; }

    internal bool IsOnBonds => Vertices is not null;

    /// <summary>The point group, each element with a translation that suits it, the identity first.</summary>
    internal IReadOnlyList<Symmetry> Symmetries => symmetries.Value;

    /// <summary>The same sites with other neighbours, each pair once.</summary>
    public UnitCell WithBonds(IEnumerable<Bond> bonds) => new(Name, vectors, positions, bonds);

    /// <summary>
    /// The cell whose sites are the bonds of this one, in their order. Neighbours there share an end.
    /// </summary>
    public UnitCell OnBonds()
    {
        IEnumerable<double> Middle(Bond bond) =>
            Enumerable.Range(0, Dimensions).Select(axis => (Along(bond.From, axis) + Along(bond.To, axis)) / 2);
        var pairs =
            from each in Bonds.Index()
            let own = new Site(0, 0, 0, each.Index)
            from end in (Site[])[each.Item.From, each.Item.To]
            from next in NeighboursOf(end)
            let other = BondBetween(end, next)!.Value
            where own.ReadingOrder.CompareTo(other.ReadingOrder) < 0
            select new Bond(own, other);
        return new UnitCell($"{Name} bond", vectors, Bonds.Select(Middle), pairs) { Vertices = this };
    }

    /// <summary>The sites that share a bond with one, in reading order.</summary>
    public IReadOnlyList<Site> NeighboursOf(Site site) =>
        [
            .. from bond in Bonds
            from way in (Bond[])[bond, new(bond.To, bond.From)]
            where way.From.Sublattice == site.Sublattice
            let next = way.To.Minus(way.From).Plus(site)
            orderby next.ReadingOrder
            select next,
        ];

    /// <summary>The three Cartesian coordinates of a site.</summary>
    public double[] PositionOf(Site site) =>
        [
            .. Enumerable
                .Range(0, Site.Axes)
                .Select(at =>
                    at < Dimensions ? vectors.Select((vector, axis) => vector[at] * Along(site, axis)).Sum() : 0
                ),
        ];

    /// <summary>The coordinate of a site along a lattice vector, with its place in the cell.</summary>
    internal double Along(Site site, int axis) =>
        site[axis] + (axis < Dimensions ? positions[site.Sublattice][axis] : 0);

    internal double Distance(Site one, Site other) =>
        Math.Sqrt(PositionOf(one).Zip(PositionOf(other), (a, b) => (a - b) * (a - b)).Sum());

    /// <summary>Whether an offset can name a site.</summary>
    internal bool Has(Site site) =>
        (uint)site.Sublattice < Sublattices && (Dimensions > 1 || site.Y == 0) && (Dimensions > 2 || site.Z == 0);

    /// <summary>All sites within some cells of the cell of one.</summary>
    internal IEnumerable<Site> Near(Site centre, int cells = 2)
    {
        int Reach(int axis) => axis < Dimensions ? cells : 0;
        var box = new Grid((2 * Reach(0)) + 1, (2 * Reach(1)) + 1, (2 * Reach(2)) + 1, Sublattices);
        return box.Sites.Select(site => site.Minus(Site.Of(Reach)).Plus(centre));
    }

    /// <summary>
    /// The bond between two sites, as a site of <see cref="OnBonds"/>, or null if they are no neighbours.
    /// </summary>
    internal Site? BondBetween(Site one, Site other) =>
        (
            from each in Bonds.Index()
            from way in (Bond[])[new(one, other), new(other, one)]
            let cell = way.From.Minus(each.Item.From)
            where each.Item.From.Plus(cell) == way.From && each.Item.To.Plus(cell) == way.To
            select (Site?)(cell with { Sublattice = each.Index })
        ).FirstOrDefault();

    /// <summary>The closed paths of a length, up to translations, each as its bonds in turn.</summary>
    internal IEnumerable<Site[]> Loops(int length)
    {
        IEnumerable<Site[]> From(Site[] path) =>
            path.Length < length ? NeighboursOf(path[^1]).Except(path).SelectMany(next => From([.. path, next]))
            : BondBetween(path[^1], path[0]) is null ? []
            :
            [
                [.. path.Select((site, index) => BondBetween(site, path[(index + 1) % length])!.Value)],
            ];
        return Near(default, 0).SelectMany(site => From([site])).DistinctBy(loop => string.Concat(Site.Anchored(loop)));
    }

    private IEnumerable<Bond> Nearest()
    {
        var pairs = (
            from site in Near(default, 0)
            from other in Near(site)
            where site.ReadingOrder.CompareTo(other.ReadingOrder) < 0
            orderby site.Sublattice, other.ReadingOrder
            select (Bond: new Bond(site, other), Length: Distance(site, other))
        ).ToList();
        double shortest = pairs.Min(pair => pair.Length);
        InputException.Require(shortest > 0, $"Two sites of the cell {Name} lie at the same place.");
        return pairs.Where(pair => pair.Length < (1 + Tolerance) * shortest).Select(pair => pair.Bond);
    }
}
