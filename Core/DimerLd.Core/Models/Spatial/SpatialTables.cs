using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Models;

/// <summary>How the tilted ensemble varies over the lattice. Every table runs row by row over the sites.</summary>
/// <param name="Width">The length of a row.</param>
/// <param name="Profiles">The mean occupation of each state. There are none where all sites are alike.</param>
/// <param name="Correlations">For each field, its connected correlation by distance, and its structure factor by wave.</param>
internal sealed record SpatialTables(
    int Width,
    IReadOnlyList<Estimate[]> Profiles,
    IReadOnlyList<(string Field, Estimate[] ByDistance, Estimate[] ByWave)> Correlations
)
{
    public static StoredFile Format { get; } = new("spatial", 1);

    public static SpatialTables Read(BinaryReader reader) =>
        new(
            reader.ReadInt32(),
            reader.ReadList(reader.ReadArray<Estimate>),
            reader.ReadList(() => (reader.ReadString(), reader.ReadArray<Estimate>(), reader.ReadArray<Estimate>()))
        );

    public void Write(BinaryWriter writer)
    {
        writer.Write(Width);
        writer.WriteList(Profiles, profile => writer.WriteArray<Estimate>(profile));
        writer.WriteList(
            Correlations,
            each =>
            {
                writer.Write(each.Field);
                writer.WriteArray<Estimate>(each.ByDistance);
                writer.WriteArray<Estimate>(each.ByWave);
            }
        );
    }
}
