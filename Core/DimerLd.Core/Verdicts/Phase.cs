using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>What one branch has found, as totals over the lattice.</summary>
/// <param name="Name">The name of its candidate.</param>
/// <param name="Theta">Its θ.</param>
/// <param name="K">Its k.</param>
internal sealed record Phase(string Name, Estimate Theta, Estimate K)
{
    /// <summary>Whether its guide finds the phase surely but hides some of its states, so that θ and k are too low.</summary>
    public bool IsScout { get; init; }

    public bool IsGivenUp { get; init; }

    /// <summary>
    /// The one meaning of "the same phase". Phases differ in k, so another reading is of this one if its k is within
    /// noise or within the gap between phases, and is precise enough for that to mean something.
    /// </summary>
    public bool IsSameAs(Phase other) =>
        Math.Abs(K.Value - other.K.Value) < Thresholds.PhaseGap * Math.Abs(K.Value) && other.IsScout
        || (
            Math.Abs(K.Exceeds(other.K)) < Thresholds.Consistent
            && other.K.Error < Math.Max(Thresholds.PhaseGap / 2 * Math.Abs(K.Value), 3 * K.Error)
        );

    /// <summary>Whether this more active phase leads a scout by no more than the scout's bias could explain.</summary>
    public bool IsTooCloseTo(Phase other) =>
        other.IsScout
        && K.Value > (1 + Thresholds.PhaseGap) * other.K.Value
        && Theta.Value - other.Theta.Value < Thresholds.RoughTheta * Math.Abs(other.Theta.Value);
}
