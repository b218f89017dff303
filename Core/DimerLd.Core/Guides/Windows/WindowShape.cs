using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>A box of sites, and how its contents are spelled as one number.</summary>
internal readonly record struct WindowShape(int Width, int Height)
{
    // A defect or two get tables of their own. Under disorder the classes would be too many, and site fields serve.
    private const int MostTerrainsToldApart = 4;

    public int Count => Width * Height;

    /// <summary>
    /// The box that covers <paramref name="positions"/> footprints a side: for dimers, that many plaquettes.
    /// </summary>
    public static WindowShape Covering(Model model, int positions) =>
        new(model.Rules.Width + positions - 1, model.Lattice.IsChain ? 1 : model.Rules.Height + positions - 1);

    /// <summary>
    /// Whether the model is a plane of a few species, the box holds a footprint, and no move can touch it from two
    /// sides of the torus at once.
    /// </summary>
    public bool Fits(Model model)
    {
        Site[] changes = [.. Enumerable.Range(0, model.Rules.Channels).SelectMany(model.Rules.SitesOf)];
        return model is { Grid.IsPlanar: true, Alphabet.CountsParticles: false }
            && Width >= model.Rules.Width
            && Height >= model.Rules.Height
            && Width + changes.Max(site => site.X) - changes.Min(site => site.X) <= model.Grid.Width
            && Height + changes.Max(site => site.Y) <= model.Grid.Height
            && (Count * Math.Log2(model.Alphabet.Count)) + Math.Log2(model.Terrain.Count) < 64;
    }

    /// <summary>The contents of a smaller box at each of its places within this one.</summary>
    public IEnumerable<byte[]> PartsOf(byte[] symbols, WindowShape part)
    {
        (int width, int across) = (Width, Width - part.Width + 1);
        return Enumerable
            .Range(0, across * (Height - part.Height + 1))
            .Select(corner => (corner / across * width) + (corner % across))
            .Select(first =>
                Enumerable
                    .Range(0, part.Count)
                    .Select(site => symbols[first + (site / part.Width * width) + (site % part.Width)])
                    .ToArray()
            );
    }

    /// <summary>Where in the box the position lies whose moves it tells.</summary>
    public (int X, int Y) Centre(Model model) =>
        (
            ((Width - model.Rules.Width) / 2) - model.Rules.Left,
            ((Height - model.Rules.Height) / 2) - model.Rules.Bottom
        );

    /// <summary>The terrain of that position, for the box whose first site is a corner.</summary>
    public int TerrainFrom(Model model, int corner) =>
        Centre(model) is var (x, y) && model.Terrain.Count > 1 ? model.Terrain[model.Grid.Shift(corner, x, y)] : 0;

    /// <summary>The symbol as the window sees it at one of its sites.</summary>
    public byte Seen(Model model, int site, byte symbol) =>
        model.Alphabet.IsFree(symbol)
            ? (byte)model.Structure.Appearance(site % Width, site / Width, Width, Height, symbol)
            : symbol;

    /// <summary>The symbols as digits, under one more for the terrain.</summary>
    public ulong Key(Model model, ReadOnlySpan<byte> symbols, int terrain)
    {
        ulong key = (ulong)terrain;
        for (int site = Count - 1; site >= 0; site--)
        {
            key = (key * (ulong)model.Alphabet.Count) + symbols[site];
        }

        return key;
    }

    /// <summary>The least key among the images of the contents under the model's point symmetries.</summary>
    public ulong ClassKey(Model model, ReadOnlySpan<byte> symbols, int terrain = 0)
    {
        terrain = model.Terrain.Count <= MostTerrainsToldApart ? terrain : 0;
        Span<byte> image = stackalloc byte[Count];
        for (int site = 0; site < Count; site++)
        {
            image[site] = Seen(model, site, symbols[site]);
        }

        ulong least = Key(model, image, terrain);
        foreach (PointSymmetry symmetry in model.PointSymmetries)
        {
            for (int site = 0; site < Count; site++)
            {
                (int x, int y) = symmetry.Map(site % Width, site / Width, Width, Height);
                image[(y * Width) + x] = Seen(model, (y * Width) + x, (byte)symmetry.StateMap[symbols[site]]);
            }

            least = Math.Min(least, Key(model, image, terrain));
        }

        return least;
    }
}
