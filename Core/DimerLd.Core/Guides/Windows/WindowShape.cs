using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>A box of sites, and how its contents are spelled as one number.</summary>
internal readonly record struct WindowShape(int Width, int Height)
{
    public int Count => Width * Height;

    /// <summary>
    /// The box that covers <paramref name="positions"/> footprints a side: for dimers, that many plaquettes.
    /// </summary>
    public static WindowShape Covering(Model model, int positions) =>
        new(model.Rules.Width + positions - 1, model.Lattice.IsChain ? 1 : model.Rules.Height + positions - 1);

    /// <summary>
    /// Whether the box holds a footprint, and no move can touch it from two sides of the torus at once.
    /// </summary>
    public bool Fits(Model model)
    {
        SiteChange[] changes = [.. model.Rules.Effects.SelectMany(effect => effect.Changes)];
        return Width >= model.Rules.Width
            && Height >= model.Rules.Height
            && Width + changes.Max(site => site.X) - changes.Min(site => site.X) <= model.Grid.Width
            && Height + changes.Max(site => site.Y) <= model.Grid.Height
            && Count * Math.Log2(model.Alphabet.Count) < 64;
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

    /// <summary>The symbol as the window sees it at one of its sites.</summary>
    public byte Seen(Model model, int site, byte symbol) =>
        model.Alphabet.IsFree(symbol)
            ? (byte)model.Structure.Appearance(site % Width, site / Width, Width, Height, symbol)
            : symbol;

    public ulong Key(Model model, ReadOnlySpan<byte> symbols)
    {
        ulong key = 0;
        for (int site = Count - 1; site >= 0; site--)
        {
            key = (key * (ulong)model.Alphabet.Count) + symbols[site];
        }

        return key;
    }

    /// <summary>The least key among the images of the contents under the model's point symmetries.</summary>
    public ulong ClassKey(Model model, ReadOnlySpan<byte> symbols)
    {
        Span<byte> image = stackalloc byte[Count];
        for (int site = 0; site < Count; site++)
        {
            image[site] = Seen(model, site, symbols[site]);
        }

        ulong least = Key(model, image);
        foreach (PointSymmetry symmetry in model.Structure.Symmetries)
        {
            for (int site = 0; site < Count; site++)
            {
                (int x, int y) = symmetry.Map(site % Width, site / Width, Width, Height);
                image[(y * Width) + x] = Seen(model, (y * Width) + x, (byte)symmetry.StateMap[symbols[site]]);
            }

            least = Math.Min(least, Key(model, image));
        }

        return least;
    }
}
