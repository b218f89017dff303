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

    /// <summary>Refuses a lattice that is too small for a rule, or that lacks the edge which one names.</summary>
    public static void CheckFit(Lattice lattice, IReadOnlyList<Rule> rules, IReadOnlyList<LocalTerm> terms)
    {
        Grid box = lattice.Box;
        void Check(string origin, SiteChange[] sites)
        {
            Grid span = Site.Box([.. sites.Select(site => site.At)]);

            // Round a torus a rule may look at one site twice, unless it changes that site.
            bool meetsItself =
                (span.Width > box.Width || span.Height > box.Height || span.Depth > box.Depth)
                && sites.Any(one =>
                    one.From != one.To
                    && sites.Any(other =>
                        other.At != one.At
                        && box.At(other.At) == box.At(one.At)
                        && lattice.WalledAxes.All(axis => other.At[axis] == one.At[axis])
                    )
                );
            InputException.Require(
                !meetsItself
                    && lattice.WalledAxes.All(axis => span[axis] <= box[axis] + 2)
                    && (box.Height > 1 || span.Height == 1)
                    && (box.Depth > 1 || span.Depth == 1),
                $"The patterns of {origin} span {span} sites, which does not fit a {box} lattice."
            );
            InputException.Require(
                lattice.HasEdges || sites.All(site => site.From != Alphabet.Edge),
                $"A pattern names the edge '|', which only Boundary.closed has."
            );
        }

        foreach (Rule rule in rules.Where(rule => rule.Rate > 0))
        {
            Check(rule.Origin, [.. rule.Sites]);
        }

        foreach (LocalTerm term in terms)
        {
            Check("a local term", [.. term.Pattern.Select(site => new SiteChange(site.At, site.State, site.State))]);
        }
    }

    public static void Check(int states, UnitCell cell, IReadOnlyList<Rule> rules, IReadOnlyList<LocalTerm> terms)
    {
        CheckStates(states);
        InputException.Require(
            rules.Count <= Limits.Rules,
            $"A model has at most {Limits.Rules:N0} rules once its functions and images are written out, not {rules.Count:N0}."
        );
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
            CheckPattern(name, states, cell, [.. rule.Sites.Select(site => new SiteState(site.At, site.From))]);
            CheckPattern(name, states, cell, [.. rule.Sites.Select(site => new SiteState(site.At, site.To))]);
        }

        InputException.Require(rules.Any(rule => rule.Rate > 0), $"The model has no rule with a rate above zero.");
        foreach ((int index, LocalTerm term) in terms.Index())
        {
            string name = FormattableString.Invariant($"Local term {index + 1}");
            InputException.Require(
                double.IsFinite(term.Value),
                $"{name} has the value {term.Value}; it must be finite."
            );
            CheckPattern(name, states, cell, term.Pattern);
        }
    }

    private static void CheckPattern(string name, int states, UnitCell cell, IReadOnlyList<SiteState> pattern)
    {
        InputException.Require(pattern.Count > 0, $"{name} has an empty pattern.");
        InputException.Require(
            pattern.DistinctBy(site => site.At).Count() == pattern.Count,
            $"{name} names one site twice."
        );
        foreach (SiteState site in pattern)
        {
            InputException.Require(
                site.State >= Alphabet.Edge && site.State < states,
                $"{name} uses the state {site.State}, but the states are 0 to {states - 1}."
            );
            InputException.Require(
                Math.Max(Math.Abs((long)site.At.X), Math.Max(Math.Abs((long)site.At.Y), Math.Abs((long)site.At.Z)))
                    <= LargestOffset,
                $"{name} is not local: it reaches the offset {site.At}, and the limit is {LargestOffset}."
            );
            InputException.Require(
                (uint)site.At.Sublattice < cell.Sublattices,
                $"{name} uses the sublattice {site.At.Sublattice}, but the {cell.Name} cell has 0 to {cell.Sublattices - 1}."
            );
        }
    }
}
