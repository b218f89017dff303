namespace DimerLd.Core.Models;

/// <summary>Decides from the rules whether the tilted dynamics is reversible.</summary>
internal static class DetailedBalance
{
    /// <summary>Why path sampling's backward moves would be wrong for this model, or null if they are right.</summary>
    public static string? Violation(Model model) =>
        model.Rules.Effects.All(effect => model.Rules.Effects.Any(other => Undoes(other, effect)))
            ? null
            : "not every rule has an inverse with the same rate and the same increment";

    private static bool Undoes(Effect other, Effect effect) =>
        other.Increment == effect.Increment
        && other.Changes.SequenceEqual(effect.Changes.Select(site => site with { From = site.To, To = site.From }))
        && other.Causes.Count == effect.Causes.Count
        && other.Causes.Zip(effect.Causes)
            .All(pair => pair.First.Rate == pair.Second.Rate && pair.First.Context.SequenceEqual(pair.Second.Context));
}
