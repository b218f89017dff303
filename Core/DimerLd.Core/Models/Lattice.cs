namespace DimerLd.Core.Models;

/// <summary>What lies beyond the edges of a lattice.</summary>
public sealed record Boundary
{
    private Boundary(bool isPeriodic, int? low, int? high) => (IsPeriodic, Low, High) = (isPeriodic, low, high);

    /// <summary>Opposite edges are joined.</summary>
    public static Boundary Periodic { get; } = new(true, null, null);

    /// <summary>Nothing: a pattern that reaches past an edge does not match.</summary>
    public static Boundary Closed { get; } = new(false, null, null);

    internal bool IsPeriodic { get; }

    internal int? Low { get; }

    internal int? High { get; }

    /// <summary>
    /// Sites that never change: state <paramref name="low"/> before index 0, <paramref name="high"/> past the end.
    /// </summary>
    public static Boundary Fixed(int low, int high) => new(false, low, high);
}

/// <summary>A chain or a rectangle of sites.</summary>
public sealed record Lattice
{
    private Lattice(int width, int height, Boundary boundary) => (Width, Height, Boundary) = (width, height, boundary);

    /// <summary>The number of sites along x.</summary>
    public int Width { get; }

    /// <summary>The number of sites along y: 1 for a chain.</summary>
    public int Height { get; }

    /// <summary>What lies beyond the edges.</summary>
    public Boundary Boundary { get; }

    /// <summary>The number of sites, by which results are divided.</summary>
    public int Sites => Width * Height;

    internal bool IsChain => Height == 1;

    /// <summary>A chain of 2 to 4096 sites.</summary>
    public static Lattice Chain(int length, Boundary boundary)
    {
        InputException.Require(
            length is >= 2 and <= Limits.ChainLength,
            $"A chain has 2 to {Limits.ChainLength} sites, not L = {length}."
        );
        return new Lattice(length, 1, boundary);
    }

    /// <summary>A rectangle with sides of 2 to 256 sites.</summary>
    public static Lattice Rectangle(int width, int height, Boundary boundary)
    {
        foreach (int side in (int[])[width, height])
        {
            InputException.Require(
                side is >= 2 and <= Limits.Side,
                $"A side of a rectangle has 2 to {Limits.Side} sites, not L = {side}."
            );
        }

        return new Lattice(width, height, boundary);
    }
}
