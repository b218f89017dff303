using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// How moves change the occupation numbers, where all moves of a channel make multiples of one change.
/// </summary>
/// <param name="OfChannel">That change, at each site of the channel.</param>
/// <param name="Multiples">The multiple that each effect makes.</param>
internal sealed record DensityChanges(int[][] OfChannel, int[] Multiples)
{
    private static readonly ConditionalWeakTable<Model, StrongBox<DensityChanges?>> Known = [];

    /// <summary>
    /// Null for several species, and for other moves. One number for each move could not carry a pair term then.
    /// </summary>
    public static DensityChanges? Of(Model model) =>
        Known.GetValue(model, _ => new(model.Alphabet.Densities == 1 ? Find(model) : null)).Value;

    private static DensityChanges? Find(Model model)
    {
        static int[] ChangeOf(Effect effect) => Array.ConvertAll(effect.Changes, site => site.To - site.From);
        IReadOnlyList<Effect> effects = model.Rules.Effects;
        int[][] ofChannel =
        [
            .. effects
                .GroupBy(effect => effect.Channel, ChangeOf)
                .Select(changes => changes.MinBy(change => Math.Abs(change[0]))!),
        ];
        int[] multiples = [.. effects.Select(effect => ChangeOf(effect)[0] / ofChannel[effect.Channel][0])];
        bool fits = effects
            .Zip(multiples)
            .All(each =>
                ChangeOf(each.First).SequenceEqual(ofChannel[each.First.Channel].Select(by => by * each.Second))
            );
        return fits ? new DensityChanges(ofChannel, multiples) : null;
    }
}
