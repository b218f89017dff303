namespace DimerLd.Core.Models;

/// <summary>The mistakes that a declaration of rules can hold, each with its own message.</summary>
internal static class RuleChecks
{
    private const int LargestOffset = 16;

    public static void CheckStates(int states) =>
        InputException.Require(
            states is >= 2 and <= Limits.SiteStates,
            $"A site has 2 to {Limits.SiteStates} states, not {states}."
        );

    public static void Check(int states, IReadOnlyList<Rule> rules, IReadOnlyList<LocalTerm> terms)
    {
        CheckStates(states);
        foreach ((int index, Rule rule) in rules.Index())
        {
            string name = FormattableString.Invariant($"Rule {index + 1}");
            InputException.Require(
                double.IsFinite(rule.Rate) && rule.Rate >= 0,
                $"{name} has the rate {rule.Rate}; a rate must be finite and not negative."
            );
            InputException.Require(
                double.IsFinite(rule.Increment),
                $"{name} adds {rule.Increment} to the observable; the amount must be finite."
            );
            InputException.Require(rule.Sites.Any(site => site.From != site.To), $"{name} changes no site.");
            InputException.Require(
                rule.Sites.All(site => site.From == Alphabet.Edge == (site.To == Alphabet.Edge)),
                $"{name} moves an edge of the lattice."
            );
            CheckPattern(name, states, [.. rule.Sites.Select(site => new SiteState(site.X, site.Y, site.From))]);
            CheckPattern(name, states, [.. rule.Sites.Select(site => new SiteState(site.X, site.Y, site.To))]);
        }

        InputException.Require(rules.Any(rule => rule.Rate > 0), $"The model has no rule with a rate above zero.");
        foreach ((int index, LocalTerm term) in terms.Index())
        {
            string name = FormattableString.Invariant($"Local term {index + 1}");
            InputException.Require(
                double.IsFinite(term.Value),
                $"{name} has the value {term.Value}; it must be finite."
            );
            CheckPattern(name, states, term.Pattern);
        }
    }

    private static void CheckPattern(string name, int states, IReadOnlyList<SiteState> pattern)
    {
        InputException.Require(pattern.Count > 0, $"{name} has an empty pattern.");
        InputException.Require(
            pattern.DistinctBy(site => (site.X, site.Y)).Count() == pattern.Count,
            $"{name} names one site twice."
        );
        foreach (SiteState site in pattern)
        {
            InputException.Require(
                site.State >= Alphabet.Edge && site.State < states,
                $"{name} uses the state {site.State}, but the states are 0 to {states - 1}."
            );
            InputException.Require(
                site is { X: >= -LargestOffset and <= LargestOffset, Y: >= -LargestOffset and <= LargestOffset },
                $"{name} is not local: it reaches the offset ({site.X}, {site.Y})."
            );
        }
    }
}
