namespace DimerLd.Core.Models;

/// <summary>The highest state, where it only cuts off occupations that have no bound.</summary>
/// <param name="Occupation">That state.</param>
/// <param name="Full">Counts the sites that have it.</param>
internal sealed record Cap(int Occupation, Observable Full)
{
    public const string Name = "at_cap";

    /// <summary>The cap of a model that declares one, or null if all its particles together stay under it.</summary>
    public static Cap? Of(Model model)
    {
        int top = model.Alphabet.States - 1;
        bool isConserved = model.Rules.Effects.All(effect => effect.Changes.Sum(site => site.To - site.From) == 0);
        return isConserved && model.Initial.Where(model.Alphabet.IsFree).Sum(state => state) <= top
            ? null
            : new Cap(top, new Observable(Name, sites => sites.Cells.AsSpan().Count((byte)top)));
    }

    /// <summary>The most that the tilted rates of emptying one full site add up to.</summary>
    public double EmptyingRate(Model model, double field) =>
        model
            .Rules.Effects.SelectMany(
                effect => effect.Changes.Where(site => site.From == Occupation),
                (effect, site) => (effect, site.At)
            )
            .GroupBy(each => (each.effect.Channel, each.At), each => each.effect)
            .Sum(effects =>
                effects.Max(effect => model.FastestRateOf(effect) * Math.Max(1, Math.Exp(-field * effect.Increment)))
            );
}
