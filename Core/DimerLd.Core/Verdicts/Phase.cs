using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>What one branch has found so far, as totals over the lattice.</summary>
/// <param name="Name">The name of its candidate.</param>
/// <param name="Theta">Its θ.</param>
/// <param name="K">Its k.</param>
internal sealed record Phase(string Name, Estimate Theta, Estimate K)
{
    /// <summary>Whether it passed every check on its errors.</summary>
    public bool IsTrusted { get; init; }

    /// <summary>The most that the θ of its phase could be, allowing for all that is in doubt.</summary>
    public double Ceiling { get; init; } = double.PositiveInfinity;

    /// <summary>Whether its guide makes states too rare that its own set shows to matter.</summary>
    public bool HidesItsSet { get; init; }

    /// <summary>Whether its trajectories reach a twin phase, but are too short to mix the two.</summary>
    public bool LacksCrossings { get; init; }

    /// <summary>The name of a converged set to which its chains can add nothing, if there is one.</summary>
    public string? Home { get; init; }

    /// <summary>
    /// The one meaning of "the same phase". Phases differ in k. Trusted readings must agree on it within their errors,
    /// and a rough one within the gap between phases. Either must be precise enough for that to mean something.
    /// Where the phase is a set, it is enough that the other lies in it.
    /// </summary>
    public bool IsSameAs(Phase other)
    {
        double gap = Thresholds.PhaseGap * Math.Abs(K.Value);

        return other.Home == Name
            || (
                (other.IsTrusted || other.K.Error < Math.Max(gap / 2, 3 * K.Error))
                && (
                    Math.Abs(K.Exceeds(other.K)) < Thresholds.Consistent
                    || (!other.IsTrusted && Math.Abs(K.Value - other.K.Value) < gap)
                )
            );
    }

    /// <summary>Whether θ is clearly lower than a rigorous bound allows.</summary>
    public bool Breaks(double bound) => bound - Theta.Value > Thresholds.Consistent * Theta.Error;
}
