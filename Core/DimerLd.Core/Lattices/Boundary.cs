namespace DimerLd.Core.Models;

/// <summary>What lies beyond the two edges of a lattice along one axis.</summary>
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
