namespace DimerLd.Core.Models;

/// <summary>The states whose numbers the rules conserve. Their domains cannot pass each other.</summary>
internal static class Species
{
    /// <summary>The initial states, by species. All those whose numbers are not conserved count as one.</summary>
    public static byte[][] Of(Model model)
    {
        bool IsConserved(byte state) =>
            model.Rules.Effects.All(effect =>
                effect.Changes.Count(site => site.From == state) == effect.Changes.Count(site => site.To == state)
            );
        byte[] states = Array.ConvertAll(model.Positions, cell => (byte)model.Alphabet.StateOf(model.Initial[cell]));
        HashSet<byte> conserved = [.. states.Distinct().Where(IsConserved)];
        return [.. states.GroupBy(state => conserved.Contains(state) ? state : -1).Select(sites => sites.ToArray())];
    }

    /// <summary>The states along a line, with the species in each order. On a ring the first stays first.</summary>
    public static IEnumerable<byte[]> Sorted(byte[][] species, bool isRing) =>
        from order in species.Length > 1 ? Orders(species) : []
        where !isRing || order[0] == species[0]
        select order.SelectMany(domain => domain).ToArray();

    private static IEnumerable<byte[][]> Orders(byte[][] species) =>
        species.Length == 1
            ? [species]
            : species.SelectMany(first =>
                Orders([.. species.Except([first])]).Select(byte[][] (rest) => [first, .. rest])
            );
}
