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
    public int this[int x, int y] => Model.Alphabet.StateOf(Cells[Model.Grid.At(x, y)]);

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
}

/// <summary>A function of the configuration, to be averaged over the middle of tilted trajectories.</summary>
/// <param name="Name">The name of its column in the results.</param>
/// <param name="Measure">The function. It is called from several threads at once.</param>
public sealed record Observable(string Name, Func<Configuration, double> Measure);
