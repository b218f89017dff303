namespace DimerLd.Core.Verdicts;

/// <summary>
/// What chains in a phase of few states cannot see, however long they run, as totals over the lattice. What is missing
/// from θ changes with s no more slowly than in proportion, which relates it to k.
/// </summary>
internal readonly record struct Unseen(double Theta, double K)
{
    /// <summary>What chains never reach is as far out of their sight as out of a set's.</summary>
    public static Unseen OutOfReach(double k, double field) =>
        new(Thresholds.UnseenBySet * Math.Abs(field * k), Thresholds.UnseenBySet * Math.Abs(k));

    /// <summary>A guide that resists each jump of a long excursion a little hides it whole, and leaves no trace in the samples.</summary>
    public static Unseen HiddenBy(double spread, double field) =>
        spread > 0
            ? new(Thresholds.HiddenPerSpread * spread, Thresholds.HiddenPerSpread * spread / Math.Abs(field))
            : default;

    /// <summary>The larger of two estimates of one effect.</summary>
    public Unseen AtLeast(Unseen other) => new(Math.Max(Theta, other.Theta), Math.Max(K, other.K));

    public Unseen AtMost(Unseen other) => new(Math.Min(Theta, other.Theta), Math.Min(K, other.K));

    public Unseen Plus(Unseen other) => new(Theta + other.Theta, K + other.K);
}
