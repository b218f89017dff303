namespace DimerLd.Core.Verdicts;

/// <summary>One named part of the errors of θ and k.</summary>
internal sealed record ErrorTerm(string Name, double Theta, double K)
{
    /// <summary>The errors that some terms add up to.</summary>
    public static (double Theta, double K) Total(IEnumerable<ErrorTerm> terms) =>
        terms.Aggregate(
            (0.0, 0.0),
            (sum, term) => (double.Hypot(sum.Item1, term.Theta), double.Hypot(sum.Item2, term.K))
        );

    public ErrorTerm Times(double factor) => new(Name, factor * Theta, factor * K);
}
