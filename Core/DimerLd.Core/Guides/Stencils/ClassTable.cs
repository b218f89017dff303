using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// Some sites, and the parameter that each of their contents has in a guide. It means the same at any L.
/// </summary>
/// <param name="Sites">The offsets.</param>
/// <param name="Levels">The digit of each symbol. High occupations share one.</param>
/// <param name="Classes">The parameter of each key, or −1 for contents that add nothing.</param>
internal sealed record ClassTable(Site[] Sites, int[] Levels, int[] Classes)
{
    public const int MostKeys = 1 << 16;

    public Stencil Stencil { get; } = StencilOf(Sites, Levels);

    public static Stencil StencilOf(Site[] sites, int[] levels)
    {
        int Place(int site) => (int)Math.Round(Math.Pow(levels.Max() + 1, site));
        return new Stencil(
            sites,
            [
                .. sites
                    .Select((_, site) => Place(site))
                    .Select(place => Array.ConvertAll(levels, level => level * place)),
            ],
            Place(sites.Length)
        );
    }

    public static ClassTable Read(BinaryReader reader)
    {
        (Site[] sites, int[] levels, int[] classes) = (
            reader.ReadArray<Site>(),
            reader.ReadArray<int>(),
            reader.ReadArray<int>()
        );
        return
            sites.Length > 0
            && levels.Length > 0
            && levels.Min() >= 0
            && classes.Length == Math.Pow(levels.Max() + 1.0, sites.Length)
            ? new ClassTable(sites, levels, classes)
            : throw new InvalidDataException("a table has impossible sizes");
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<Site>(Sites);
        writer.WriteArray<int>(Levels);
        writer.WriteArray<int>(Classes);
    }
}
