namespace DimerLd.Core.Models;

/// <summary>The state of every site of a model. It never changes.</summary>
public sealed class Configuration
{
    internal Configuration(Model model, byte[] cells) => (Model, Cells) = (model, cells);

    /// <summary>The model that this is a configuration of.</summary>
    public Model Model { get; }

    /// <summary>The number of cells along x.</summary>
    public int Width => Model.Lattice.Width;

    /// <summary>The number of cells along y: 1 for a chain.</summary>
    public int Height => Model.Lattice.Height;

    /// <summary>The number of cells along z: 1 in one and two dimensions.</summary>
    public int Depth => Model.Lattice.Depth;

    /// <summary>The sum of the rates of all possible jumps: for dimers, the number of flippable plaquettes.</summary>
    public double EscapeRate => Model.MovesFrom(Cells).Sum(move => move.Rate);

    internal byte[] Cells { get; }

    /// <summary>The state of the first site of a cell, as <see cref="At"/> gives it.</summary>
    public int this[int x, int y, int z] => At(new Site(x, y, z));

    /// <summary>The same in two dimensions.</summary>
    public int this[int x, int y] => At(new Site(x, y));

    /// <summary>The same on a chain.</summary>
    public int this[int x] => At(new Site(x));

    /// <summary>
    /// The state of a site. Indices wrap along a periodic axis; just past an edge they read the boundary.
    /// </summary>
    /// <exception cref="InputException">The site is neither on the lattice nor in its boundary.</exception>
    public int At(Site site) =>
        (uint)site.Sublattice < Model.Grid.Sublattices && IsNear(site, 0) && IsNear(site, 1) && IsNear(site, 2)
            ? Model.Alphabet.StateOf(Cells[Model.Grid.At(site)])
            : throw new InputException($"There is no site {site} on a lattice of {Model.Lattice.Box} sites.");

    /// <summary>The states of all sites, in the order of <see cref="Lattice.AllSites"/>.</summary>
    public int[] States() => Array.ConvertAll(Model.Positions, position => Model.Alphabet.StateOf(Cells[position]));

    /// <summary>The states of a chain or a plane with one site in each cell, indexed [x, y].</summary>
    /// <exception cref="InputException">The lattice has more to it.</exception>
    public int[,] ToArray()
    {
        InputException.Require(
            Model.Grid.IsPlanar,
            $"The sites of {Model.Name} do not fit an array [x, y]: use States()."
        );
        var states = new int[Width, Height];
        for (int site = 0; site < states.Length; site++)
        {
            states[site % Width, site / Width] = this[site % Width, site / Width];
        }

        return states;
    }

    // Half of the grid's margin lies past each edge. Further out, an index would wrap to the other side.
    private bool IsNear(Site site, int axis)
    {
        (int sites, int cells) = (Model.Lattice.Box[axis], Model.Grid[axis]);
        return (site[axis] >= (sites - cells) / 2 && site[axis] < (sites + cells) / 2)
            || Model.Lattice.IsPeriodicAlong(Math.Min(axis, Model.Lattice.Cell.Dimensions - 1));
    }
}
