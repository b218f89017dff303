using DimerLd.Core.Models;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>A model's lattice and rules as a person reads them, for the record of a run.</summary>
internal static class RuleText
{
    private const int MostRules = 1000;

    public static IEnumerable<string> Of(Model model)
    {
        (Lattice lattice, RuleTable rules) = (model.Lattice, model.Rules);
        string ends = string.Join(", ", lattice.Boundaries.Select(Ends));
        yield return Invariant(
            $"{lattice.Cell.Name} lattice of {lattice.Box} sites, {ends}, with {model.Alphabet.States} states"
        );

        var all = rules.Effects.SelectMany(effect => effect.Causes, (effect, cause) => (effect, cause)).ToList();
        foreach ((Effect effect, Cause cause) in all.Take(MostRules))
        {
            string Pattern(Func<SiteChange, int> stateOf) =>
                rules.Notation.Of([
                    .. effect.Changes.Select(site => new SiteState(site.At, stateOf(site))),
                    .. cause.Context,
                ]);
            string factor = cause.Factors is null ? "" : " times a factor that depends on the site";
            yield return $"{Pattern(site => site.From)} -> {Pattern(site => site.To)}"
                + Invariant($" at rate {cause.Rate}{factor}, adding {effect.Increment}")
                + string.Concat(
                    model.Declaration.Counted.Select(
                        (each, index) => Invariant($", and {effect.Amounts[index + 1]} to {each.Name}")
                    )
                );
        }

        if (all.Count > MostRules)
        {
            yield return Invariant($"and {all.Count - MostRules} more rules");
        }

        foreach (LocalTerm term in rules.Terms)
        {
            yield return Invariant($"{rules.Notation.Of(term.Pattern)} adds {term.Value} per unit of time");
        }
    }

    private static string Ends(Boundary ends) =>
        ends.IsPeriodic ? "periodic"
        : ends.Low is null ? "closed"
        : Invariant($"between sites fixed at {ends.Low} and {ends.High}");
}
