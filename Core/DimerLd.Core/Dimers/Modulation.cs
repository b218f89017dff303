namespace DimerLd.Core.Models;

/// <summary>
/// A phase in which one wave as long as the lattice stands still. No local guide holds it, and no start melts into it.
/// </summary>
/// <param name="Name">The name of its branch.</param>
/// <param name="Coupling">
/// From a state and an offset to the pair coupling whose sum is the wave's squared amplitude. Its scale is such that a
/// guide of about this strength makes the wave stand.
/// </param>
internal sealed record Modulation(string Name, Func<int, int, int, double> Coupling)
{
    /// <summary>The name of the branch whose guide keeps the wave up.</summary>
    public string HeldName => $"held {Name}";
}
