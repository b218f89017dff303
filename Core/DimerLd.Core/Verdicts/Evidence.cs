using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>
/// What an engine has found of one phase, as totals over the lattice. It is worked out from the engine's present state
/// whenever it is wanted, and never stored.
/// </summary>
internal sealed record Evidence(Estimate Theta, Estimate K)
{
    public static Evidence None { get; } = new(Estimate.Missing, Estimate.Missing);

    /// <summary>The name of the start that led to the phase.</summary>
    public string Name { get; init; } = "";

    /// <summary>Whether its errors can be believed.</summary>
    public bool IsTrusted { get; init; }

    /// <summary>What speaks against it, causes before their symptoms. A guard that could not run is a finding too.</summary>
    public IReadOnlyList<Finding> Findings { get; init; } = [];

    /// <summary>The parts of its errors, which add in quadrature.</summary>
    public IReadOnlyList<ErrorTerm> Terms { get; init; } = [];

    /// <summary>A rigorous lower bound on the θ of the point.</summary>
    public double Bound { get; init; } = double.NegativeInfinity;

    /// <summary>The least that the θ of its phase is likely to be.</summary>
    public double Floor { get; init; } = double.NegativeInfinity;

    /// <summary>The most that the θ of its phase could be, allowing for all that is in doubt.</summary>
    public double Ceiling { get; init; } = double.PositiveInfinity;

    /// <summary>Whether it has taken every reachable configuration into account, and so speaks for all phases.</summary>
    public bool CoversAllPhases { get; init; }

    /// <summary>The scale of a relative error if |k| is smaller, since a k near zero has none of its own.</summary>
    public double SmallestK { get; init; }

    /// <summary>The variance of a trajectory's log weight per unit of time, where it was sampled under a guide.</summary>
    public double WeightSpread { get; init; } = double.NaN;

    /// <summary>The error of k without what its guide may hide, which lies within the same phase.</summary>
    public double? SeenError { get; init; }

    /// <summary>The start of a converged set to which it can add nothing, if there is one.</summary>
    public string? Home { get; init; }

    /// <summary>Whether θ is pinned rigorously from both sides.</summary>
    public bool IsExact => Bound >= Ceiling;

    public bool IsSound => IsTrusted && Findings.Count == 0;

    public bool IsWithin(double relativeError) => K.Error <= relativeError * Math.Max(Math.Abs(K.Value), SmallestK);

    /// <summary>
    /// The one meaning of "the same phase". Phases differ in k. Trusted readings must agree on it within their errors,
    /// and a rough one within the gap between phases. Either must be precise enough for that to mean something.
    /// Where the phase is a set, it is enough that the other lies in it.
    /// </summary>
    public bool IsSameAs(Evidence other)
    {
        double gap = Thresholds.PhaseGap * Math.Abs(K.Value);
        return other.Home == Name
            || (
                (other.IsTrusted || (other.SeenError ?? other.K.Error) < gap / 2 || !IsFarFinerThan(other))
                && (
                    Math.Abs(K.Exceeds(other.K)) < Thresholds.Consistent
                    || (!other.IsTrusted && Math.Abs(K.Value - other.K.Value) < gap)
                )
            );
    }

    /// <summary>Whether the other's k would need about ten times the work to be as precise.</summary>
    public bool IsFarFinerThan(Evidence other) => !((other.SeenError ?? other.K.Error) < 3 * K.Error);

    /// <summary>Whether θ is clearly lower than a rigorous bound allows.</summary>
    public bool Breaks(double bound) => !IsExact && bound - Theta.Value > Thresholds.Consistent * Theta.Error;
}
