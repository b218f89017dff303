using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>Lists everything that a window can hold, anywhere on a model's grid.</summary>
internal static class WindowContents
{
    private const byte Free = byte.MaxValue;

    /// <summary>The possible contents, each on its terrain, or null if there are more than <paramref name="limit"/>.</summary>
    public static List<(byte[] Symbols, int Terrain)>? Enumerate(Model model, WindowShape shape, int limit)
    {
        byte[][] choices =
        [
            .. Enumerable
                .Range(0, shape.Count)
                .Select(site =>
                    Enumerable
                        .Range(0, model.Alphabet.States)
                        .Select(state => shape.Seen(model, site, (byte)state))
                        .Distinct()
                        .ToArray()
                ),
        ];
        var found = new List<(byte[], int)>();
        var symbols = new byte[shape.Count];

        bool Fill(byte[] frozen, int terrain, int site)
        {
            if (site == shape.Count)
            {
                found.Add(([.. symbols], terrain));
                return found.Count <= limit;
            }

            foreach (byte symbol in frozen[site] == Free ? choices[site] : [frozen[site]])
            {
                symbols[site] = symbol;
                bool allowed =
                    (site % shape.Width == 0 || model.Structure.CanNeighbour(symbols[site - 1], symbol, alongX: true))
                    && (
                        site < shape.Width
                        || model.Structure.CanNeighbour(symbols[site - shape.Width], symbol, alongX: false)
                    );
                if (allowed && !Fill(frozen, terrain, site + 1))
                {
                    return false;
                }
            }

            return true;
        }

        return FrozenPatterns(model, shape).All(place => Fill(place.Frozen, place.Terrain, 0)) ? found : null;
    }

    private static IEnumerable<(byte[] Frozen, int Terrain)> FrozenPatterns(Model model, WindowShape shape)
    {
        byte[] FrozenFrom(int corner) =>
            [
                .. Enumerable
                    .Range(0, shape.Count)
                    .Select(site => model.Initial[model.Grid.Shift(corner, site % shape.Width, site / shape.Width)])
                    .Select(symbol => model.Alphabet.IsFree(symbol) ? Free : symbol),
            ];
        return Enumerable
            .Range(0, model.IsUniform ? 1 : model.Grid.Count)
            .Select(corner => (Frozen: FrozenFrom(corner), Terrain: shape.TerrainFrom(model, corner)))
            .DistinctBy(place => (Convert.ToHexString(place.Frozen), place.Terrain));
    }
}
