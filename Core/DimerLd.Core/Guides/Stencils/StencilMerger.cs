using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// Adds each table to one whose stencil holds its own, where there is one, so that a jump has fewer to look up.
/// </summary>
internal sealed class StencilMerger
{
    private readonly List<Stencil> kept = [];

    // For each given stencil: the kept one that takes it, and its own entry at each entry of that.
    private readonly (int Host, int[] Entries)[] homes;

    public StencilMerger(Model model, IReadOnlyList<Stencil> stencils)
    {
        byte[] symbols =
        [
            .. model.Alphabet.Symbols.Where(symbol => model.Alphabet.IsFree(symbol) || model.Initial.Contains(symbol)),
        ];
        homes = new (int, int[])[stencils.Count];
        foreach (
            (int index, Stencil stencil) in stencils
                .Index()
                .OrderByDescending(each => (each.Item.Sites.Length, each.Item.Size))
        )
        {
            (int host, int[]? entries) = kept.Select((other, at) => (at, EntriesWithin(other, stencil, symbols)))
                .FirstOrDefault(each => each.Item2 is not null);
            homes[index] = entries is null ? (kept.Count, [.. Enumerable.Range(0, stencil.Size + 1)]) : (host, entries);
            kept.AddRange(entries is null ? [stencil] : []);
        }
    }

    public IReadOnlyList<Stencil> Kept => kept;

    /// <summary>The tables of the kept stencils, from those of the given ones.</summary>
    public double[][] Merge(IReadOnlyList<double[]> tables)
    {
        double[][] merged = [.. kept.Select(stencil => new double[stencil.Size + 1])];
        foreach (((int host, int[] entries), double[] table) in homes.Zip(tables))
        {
            for (int entry = 0; entry < entries.Length; entry++)
            {
                merged[host][entry] += table[entries[entry]];
            }
        }

        return merged;
    }

    // Null unless the host has a key for all contents, and tells apart all that the guest does.
    private static int[]? EntriesWithin(Stencil host, Stencil guest, byte[] symbols)
    {
        int[]? places = host
            .Sites.Select(first =>
                Array.ConvertAll(guest.Sites, site => Array.IndexOf(host.Sites, site.Minus(guest.Sites[0]).Plus(first)))
            )
            .FirstOrDefault(found => !found.Contains(-1));
        if (places is null || host.Digits.Any(digits => symbols.Any(symbol => digits[symbol] >= host.Size)))
        {
            return null;
        }

        (int Host, int Guest)[] keys = [(0, 0)];
        foreach ((int site, int[] digits) in host.Digits.Index())
        {
            int own = Array.IndexOf(places, site);
            (int Host, int Guest)[] choices =
            [
                .. symbols.Select(symbol => (digits[symbol], own < 0 ? 0 : guest.Digits[own][symbol])).Distinct(),
            ];
            if (choices.DistinctBy(choice => choice.Host).Count() < choices.Length)
            {
                return null;
            }

            keys =
            [
                .. from key in keys from choice in choices select (key.Host + choice.Host, key.Guest + choice.Guest),
            ];
        }

        int[] entries = [.. Enumerable.Repeat(guest.Size, host.Size)];
        Array.ForEach(keys, key => entries[key.Host] = Math.Min(key.Guest, guest.Size));
        return entries;
    }
}
