using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>What the checks need to know of a set of independent chains, at any trajectory length.</summary>
/// <param name="Results">The estimates that would be reported.</param>
/// <param name="Jumps">The jumps of all chains.</param>
/// <param name="Renewals">The fewest times that a chain replaced all that it remembers.</param>
/// <param name="ForgotStart">Whether every chain first did so within its burn-in.</param>
internal sealed record ChainEvidence(IReadOnlyList<Analysed> Results, long Jumps, long Renewals, bool ForgotStart)
{
    /// <summary>Whether the chains of a large lattice differ by so little that the errors span it all, however slowly it changes.</summary>
    public bool IsStrayCovered { get; init; }

    /// <summary>Null where the result is that of a finite time, which needs no limit.</summary>
    public LimitEvidence? Limit { get; init; }

    /// <summary>Whether every quantity that the checks use was measured.</summary>
    public bool IsComplete { get; init; } = true;

    /// <summary>Null for path sampling.</summary>
    public PopulationEvidence? Population { get; init; }

    /// <summary>What states that the guide hides could add to k, in statistical errors of k.</summary>
    public double Hidden { get; init; }

    /// <summary>The longest that a chain kept one trajectory, in the mean times between renewals.</summary>
    public double MissedRenewals { get; init; }

    /// <summary>How often one walker would have made the model's slowest change, if it were always allowed.</summary>
    public double SlowestChanges { get; init; } = double.PositiveInfinity;

    public double RHat => Results.Select(result => result.RHat).Aggregate(Math.Max);

    public bool Disagree => RHat > Thresholds.LargestRHat && !IsStrayCovered;

    /// <summary>The scale of a relative error of k. It is larger once the chains have shown that k may really be zero.</summary>
    public double SmallestK(Estimate k, double escapeRate) =>
        escapeRate
        * (
            Math.Abs(k.Value) < Thresholds.NearZero * k.Error && Jumps >= Thresholds.JumpsForFairHearing
                ? Thresholds.SmallestScale
                : Thresholds.SmallestK
        );
}

/// <summary>The signs that trajectories are too short for the long-time limit.</summary>
/// <param name="Time">Their length T.</param>
/// <param name="ShoulderCorrelation">The correlation of the signal between a trajectory's two shoulders.</param>
/// <param name="UncoveredBias">A proven pull of the ends on k, if the error does not allow for it.</param>
internal sealed record LimitEvidence(double Time, Estimate ShoulderCorrelation, double UncoveredBias)
{
    /// <summary>The same correlation for λ. A good guide takes the fast noise out of λ, so slow modes stand out in it.</summary>
    public Estimate LambdaCorrelation { get; init; }

    /// <summary>The variance of the mean of λ over a shoulder.</summary>
    public double LambdaVariance { get; init; }
}

/// <summary>The signs that a population is too small.</summary>
/// <param name="Size">Its members.</param>
/// <param name="Ancestors">The effective number of their ancestors at the time where k is measured.</param>
/// <param name="WeightShare">The effective share of the weights that undo the bias from a fixed size.</param>
internal sealed record PopulationEvidence(int Size, double Ancestors, double WeightShare);
