namespace DimerLd.Core.Verdicts;

/// <summary>
/// θ is a maximum, so of the phases that have been found, the one with the largest θ is the true one. A contest is
/// judged afresh from the present evidence and remembers nothing: a rival only rests while it is ruled out.
/// </summary>
internal sealed class Contest<T>
    where T : class
{
    private readonly Dictionary<T, Evidence> evidence;

    /// <param name="entrants">Those who have sought a phase.</param>
    /// <param name="evidenceOf">What each has found.</param>
    /// <param name="bound">The highest rigorous lower bound from elsewhere.</param>
    public Contest(IEnumerable<T> entrants, Func<T, Evidence> evidenceOf, double bound)
    {
        evidence = entrants.ToDictionary(entrant => entrant, evidenceOf);
        Bound = evidence.Values.Select(found => found.Bound).Append(bound).Max();
        Leader = evidence
            .Keys.Where(entrant => this[entrant].IsSound && !this[entrant].Breaks(Bound))
            .MaxBy(entrant =>
                (this[entrant].IsExact, this[entrant].Theta.Value - (Thresholds.Consistent * this[entrant].Theta.Error))
            );
        Open = [.. evidence.Keys.Where(entrant => entrant != Leader && RulesOut(entrant) is null)];
    }

    public double Bound { get; }

    /// <summary>Of those that pass every check and respect the bound, the one whose θ is most surely high. Or null.</summary>
    public T? Leader { get; }

    /// <summary>The others that could still win.</summary>
    public IReadOnlyList<T> Open { get; }

    public Evidence this[T entrant] => evidence[entrant];

    /// <summary>Why one other than the leader cannot win, or null if it could.</summary>
    public string? RulesOut(T entrant)
    {
        Evidence rival = this[entrant];
        if (rival.Ceiling < Bound)
        {
            return "its θ lies below the rigorous lower bound";
        }

        if (Leader is null)
        {
            return null;
        }

        // A rough reading agrees with nearly anything, so it may lie higher by no more than its error.
        Evidence best = this[Leader];
        double lead =
            best.IsFarFinerThan(rival) ? 1
            : rival.IsTrusted ? Thresholds.Consistent
            : Thresholds.Likely;
        return best.CoversAllPhases ? "the result holds for all configurations"
            : rival.Ceiling < best.Theta.Value - (Thresholds.Likely * best.Theta.Error)
                ? $"its θ lies below that of the start '{best.Name}'"
            : double.IsFinite(rival.Ceiling + rival.K.Value)
            && best.IsSameAs(rival)
            && rival.Theta.Exceeds(best.Theta) < lead
                ? $"it reached the same phase as the start '{best.Name}'"
            : null;
    }
}
