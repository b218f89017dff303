using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Sampling;

/// <summary>The bottleneck among a model's rules, such as a slow site, a slow bond or a weak reaction.</summary>
internal static class SlowestChange
{
    private static readonly ConditionalWeakTable<Model, StrongBox<double>> Known = [];

    /// <summary>The least, over all changes and places, of the fastest rate at which any rule makes or undoes it there.</summary>
    public static double RateOf(Model model) =>
        Known.GetValue(model, _ => new(model.Rules.Effects.Min(effect => RateOf(model, effect)))).Value;

    private static double RateOf(Model model, Effect effect)
    {
        IReadOnlyList<Effect> back = model.Rules.InversesOf(effect);
        Cause[] causes =
        [
            .. back.Concat(back.Count > 0 ? model.Rules.InversesOf(back[0]) : [effect]).SelectMany(each => each.Causes),
        ];
        return model
            .Lattice.AllSites.Take(Array.Exists(causes, cause => cause.Factors is not null) ? int.MaxValue : 1)
            .Select(site => causes.Max(cause => cause.RateAt(site)))
            .Where(rate => rate > 0)
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();
    }
}
