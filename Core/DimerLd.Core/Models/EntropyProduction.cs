using static System.FormattableString;

namespace DimerLd.Core.Models;

/// <summary>
/// Rewrites a model's rules so that each jump adds log(rate there / rate back), the entropy that it gives to the
/// medium. Then θ(s) = θ(1 − s) (Lebowitz and Spohn, cond-mat/9811220).
/// </summary>
internal static class EntropyProduction
{
    public static ModelDeclaration Of(ModelDeclaration declaration)
    {
        declaration = declaration with { CountsEntropy = false };
        var plain = new Model(
            declaration with
            {
                Rules = [.. declaration.Rules.Select(rule => rule with { Increment = 0 })],
            }
        );
        return declaration with { Rules = [.. plain.Rules.Effects.SelectMany(effect => RulesOf(plain, effect))] };
    }

    private static IEnumerable<Rule> RulesOf(Model model, Effect effect)
    {
        string change = string.Join(", ", effect.Changes.Select(site => Invariant($"{site.From} to {site.To}")));
        InputException Infinite() =>
            new($"The entropy production of {model.Name} is infinite: the change of {change} cannot always be undone.");
        var reversal = new Reversal(
            model,
            effect,
            model.Rules.InversesOf(effect).SingleOrDefault() ?? throw Infinite()
        );
        InputException.Require(
            reversal.CanBeListed,
            $"The rules of {model.Name} look at too many sites to work out their entropy production."
        );
        foreach ((int[] states, (double There, double Back)[] rates) in reversal.Cases())
        {
            SiteChange[] sites =
            [
                .. effect.Changes,
                .. reversal.Context.Zip(states, (at, state) => new SiteChange(at, state, state)),
            ];
            var alike =
                from kind in Enumerable.Range(0, rates.Length)
                where rates[kind].There > 0
                group kind by Math.Round(Math.Log(rates[kind].There) - Math.Log(rates[kind].Back), 14);
            foreach (IGrouping<double, int> kinds in alike)
            {
                var rateOfKind = kinds.ToDictionary(kind => kind, kind => rates[kind].There);
                yield return !double.IsFinite(kinds.Key) ? throw Infinite()
                : rateOfKind.Count == rates.Length && rateOfKind.Values.Distinct().Count() == 1
                    ? new Rule(sites, rates[0].There, kinds.Key)
                : new Rule(sites, 1, kinds.Key) { Factors = OverSites(model, rateOfKind) };
            }
        }
    }

    private static double[,,] OverSites(Model model, Dictionary<int, double> rateOfKind)
    {
        var rates = new double[model.Lattice.Width, model.Lattice.Height, model.Lattice.Depth];
        foreach (Site site in model.Lattice.AllSites)
        {
            rates[site.X, site.Y, site.Z] = rateOfKind.GetValueOrDefault(model.Terrain[model.Grid.At(site)]);
        }

        return rates;
    }
}
