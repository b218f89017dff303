namespace DimerLd.Core.Verdicts;

/// <summary>
/// What chains in a phase of few states cannot see, however long they run, as totals over the lattice. What is missing
/// from θ changes with s no more slowly than in proportion, which relates it to k.
/// </summary>
internal readonly record struct Unseen
{
    /// <param name="tunnelling">What a set expects from a twin that it has met, or zeros.</param>
    /// <param name="quietK">The size of k if the phase has few states, and otherwise zero.</param>
    /// <param name="roughSpread">The spread of a guide that may hide the excursions of such a phase, or zero.</param>
    /// <param name="field">The tilt s.</param>
    /// <param name="crossing">What they lack because their trajectories are too short to mix the twins of the search.</param>
    public Unseen(
        (double Theta, double K) tunnelling,
        double quietK,
        double roughSpread,
        double field,
        (double Theta, double K) crossing
    )
    {
        // A twin that no set has met is as far out of the chains' reach as of a set's.
        double floor = Thresholds.UnseenBySet * quietK;
        (Theta, K) = tunnelling.Theta > 0 ? tunnelling : (Math.Abs(field) * floor, floor);
        (Theta, K) = (Math.Max(Theta, crossing.Theta), Math.Max(K, crossing.K));

        // A guide that resists each jump of a long excursion a little hides it whole, and leaves no trace in the samples.
        IsGuideRough = roughSpread > 0;
        if (IsGuideRough)
        {
            Theta += Thresholds.HiddenPerSpread * roughSpread;
            K += Thresholds.HiddenPerSpread * roughSpread / Math.Abs(field);
        }
    }

    public double Theta { get; }

    public double K { get; }

    public bool IsGuideRough { get; }
}
