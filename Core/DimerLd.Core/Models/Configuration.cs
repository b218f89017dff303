namespace DimerLd.Core.Models;

/// <summary>The state of every site of a model. It never changes.</summary>
public sealed class Configuration
{
    internal Configuration(Model model, byte[] cells) => (Model, Cells) = (model, cells);

    /// <summary>The model that this is a configuration of.</summary>
    public Model Model { get; }

    /// <summary>The number of sites along x.</summary>
    public int Width => Model.Lattice.Width;

    /// <summary>The number of sites along y: 1 for a chain.</summary>
    public int Height => Model.Lattice.Height;

    /// <summary>The sum of the rates of all possible jumps: for dimers, the number of flippable plaquettes.</summary>
    public double EscapeRate => Model.MovesFrom(Cells).Sum(move => move.Rate);

    internal byte[] Cells { get; }

    /// <summary>
    /// The state of a site. Indices wrap on a periodic lattice; just past an edge they read the boundary.
    /// </summary>
    /// <exception cref="InputException">The site is neither on the lattice nor in its boundary.</exception>
    public int this[int x, int y] =>
        Model.Lattice.Boundary.IsPeriodic
        || (IsNear(x, Width, Model.Grid.Width) && IsNear(y, Height, Model.Grid.Height))
            ? Model.Alphabet.StateOf(Cells[Model.Grid.At(x, y)])
            : throw new InputException(
                FormattableString.Invariant($"There is no site ({x}, {y}) on a lattice of {Width} x {Height} sites.")
            );

    /// <summary>The state of a site of a chain.</summary>
    public int this[int x] => this[x, 0];

    /// <summary>The states of all sites, indexed [x, y].</summary>
    public int[,] ToArray()
    {
        var states = new int[Width, Height];
        for (int site = 0; site < states.Length; site++)
        {
            states[site % Width, site / Width] = this[site % Width, site / Width];
        }

        return states;
    }

    // Half of the grid's margin lies past each edge. Further out, an index would wrap to the other side.
    private static bool IsNear(int index, int sites, int cells) =>
        index >= (sites - cells) / 2 && index < (sites + cells) / 2;
}
