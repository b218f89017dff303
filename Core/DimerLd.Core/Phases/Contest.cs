using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// θ is a maximum, so of the phases that candidates settle in, the one with the largest θ is the true one. A contest is
/// judged afresh from the present readings and remembers nothing: a rival only rests while it is ruled out.
/// </summary>
internal sealed class Contest
{
    private readonly double bound;
    private readonly Phase? exact;

    /// <param name="phases">What each branch has found.</param>
    /// <param name="bound">The highest rigorous lower bound.</param>
    /// <param name="exact">The solution on all configurations, if that is known.</param>
    public Contest(IEnumerable<Phase> phases, double bound, Phase? exact)
    {
        (this.bound, this.exact) = (bound, exact);
        Leader = phases
            .Where(phase =>
                phase.IsTrusted && PointChecks.Apply(new PointEvidence(phase, [], bound) { Exact = exact }).Length == 0
            )
            .MaxBy(phase => phase.Theta.Value - (Thresholds.Consistent * phase.Theta.Error));
    }

    /// <summary>Of the phases that pass every check of their own, the one whose θ is most surely high. Or null.</summary>
    public Phase? Leader { get; }

    /// <summary>Why a phase other than the leader cannot be the true one, or null if it could.</summary>
    public string? RulesOut(Phase rival)
    {
        if (rival.Ceiling < bound)
        {
            return "its θ lies below the rigorous lower bound";
        }

        if (Leader is null)
        {
            return null;
        }

        return exact is not null ? $"the start '{Leader.Name}' agrees with the solution on all configurations"
            : rival.Ceiling < Leader.Theta.Value - (Thresholds.Likely * Leader.Theta.Error)
                ? $"its θ lies below that of the start '{Leader.Name}'"
            : double.IsFinite(rival.Ceiling + rival.K.Value)
            && Leader.IsSameAs(rival)
            && rival.Theta.Exceeds(Leader.Theta) < (rival.IsTrusted ? Thresholds.Consistent : Thresholds.Likely)
                ? $"it reached the same phase as the start '{Leader.Name}'"
            : null;
    }
}
