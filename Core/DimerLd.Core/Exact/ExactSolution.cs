using DimerLd.Core.Guides;
using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>The exact long-time results at one field s.</summary>
public sealed class ExactSolution
{
    internal ExactSolution(double theta, double k, double chi, IReadOnlyList<double> observables, Guide guide) =>
        (Theta, K, Chi, Observables, Guide) = (theta, k, chi, observables, guide);

    /// <summary>θ(s) per site: the largest eigenvalue of the tilted generator.</summary>
    public double Theta { get; }

    /// <summary>k(s) = −θ′(s) per site.</summary>
    public double K { get; }

    /// <summary>The susceptibility χ(s) = θ″(s) per site.</summary>
    public double Chi { get; }

    /// <summary>
    /// The means of the observables that were asked for, in their order, in the middle of tilted trajectories. A mean
    /// is NaN if it differs between inactive states whose eigenvalues agree to rounding, so that their weights are
    /// unknown.
    /// </summary>
    public IReadOnlyList<double> Observables { get; }

    /// <summary>The exact ℓ, whose reference dynamics at this s is the Doob dynamics.</summary>
    public Guide Guide { get; }

    /// <summary>Profiles and correlations, if they were asked for.</summary>
    internal SpatialTables? Spatial { get; init; }

    /// <summary>Configurations at equal times along the Doob dynamics, from a seed.</summary>
    internal Func<ulong, IEnumerable<byte[]>> Trajectory { get; init; } = _ => [];
}
