namespace DimerLd.Core.Verdicts;

/// <summary>Every number that decides whether a row is ok, each with its reason.</summary>
internal static class Thresholds
{
    /// <summary>A shorter run has not met the events that happen once in some ten thousand jumps.</summary>
    public const long FewestJumps = 100_000;

    /// <summary>With two renewals in the burn-in, which is an eighth of a chain, the start is gone for sure.</summary>
    public const int FewestRenewals = 16;

    /// <summary>After one renewal a trajectory can still be the melting placeholder that it started from.</summary>
    public const int RenewalsToSpeak = 2;

    /// <summary>An error from n independent batches is itself uncertain by 1/√(2n), here 9%.</summary>
    public const int FewestIndependentBatches = 60;

    /// <summary>Gelman and Rubin's limit on the split R̂.</summary>
    public const double LargestRHat = 1.1;

    /// <summary>A mode that correlates the two shoulders this much leaves about as much of its pull between them.</summary>
    public const double LargestCorrelation = 0.1;

    /// <summary>In standard errors. Repeated looks at a growing run must not keep raising false alarms.</summary>
    public const double Significant = 2.7;

    /// <summary>In standard errors. A false alarm that only widens an error a little does no harm.</summary>
    public const double Likely = 2;

    /// <summary>In standard errors. Right values differ by more once in 16,000 comparisons.</summary>
    public const double Consistent = 4;

    /// <summary>In standard errors. A phase is dropped for good, so this allows for errors that are a third too small.</summary>
    public const double Decisive = 6;

    /// <summary>In standard errors. A hidden state makes θ too low, so of two branches in a phase the higher stays.</summary>
    public const double Ahead = 2.5;

    /// <summary>In standard errors. No fault of a doubtful reading was seen to move θ this far.</summary>
    public const double FarBehind = 20;

    /// <summary>A branch that never settles, such as a glass of defects, is judged on this much work.</summary>
    public const long JumpsForFairHearing = 1_000_000;

    /// <summary>The share by which k must differ between phases. A poor guide can move it by less within one.</summary>
    public const double PhaseGap = 0.1;

    /// <summary>The share by which the θ of a young chain or of a scout can be off.</summary>
    public const double RoughTheta = 0.05;

    /// <summary>Walkers hold their rates in single precision.</summary>
    public const double RateRounding = 2e-7;

    /// <summary>The better of two estimators is partly a lucky one, so it must be this much better.</summary>
    public const double WorthwhileError = 0.7;

    /// <summary>About a second's work, which is worth spending to replace the floor of θ's error by a measured one.</summary>
    public const long CheapJumps = 1_500_000;

    /// <summary>In standard errors. A sweep makes hundreds of comparisons between its points.</summary>
    public const double BelowTangent = 5;

    /// <summary>A current can be zero, so its error is measured against at least this share of an escape rate.</summary>
    public const double SmallestScale = 0.1;

    /// <summary>The most of a point's time that learning takes, so that there is always time to sample.</summary>
    public const double LearningShare = 0.5;
}
