using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Models;

/// <summary>How the tilted ensemble varies over the lattice. Every table runs along x, then y, then z.</summary>
/// <param name="Box">
/// The sides of the lattice. Profiles go on over its sublattices, and the others have one entry for each cell.
/// </param>
/// <param name="Profiles">The mean occupation of each state. There are none where all sites are alike.</param>
/// <param name="Correlations">For each field, its connected correlation by distance, and its structure factor by wave.</param>
internal sealed record SpatialTables(
    Grid Box,
    IReadOnlyList<Estimate[]> Profiles,
    IReadOnlyList<(string Field, Estimate[] ByDistance, Estimate[] ByWave)> Correlations
)
{
    public static StoredFile Format { get; } = new("spatial", 2);

    public static SpatialTables Read(BinaryReader reader, int version)
    {
        int width = reader.ReadInt32();
        Grid? box = version > 1 ? new(width, reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32()) : null;
        List<Estimate[]> profiles = reader.ReadList(reader.ReadArray<Estimate>);
        var correlations = reader.ReadList(() =>
            (reader.ReadString(), reader.ReadArray<Estimate>(), reader.ReadArray<Estimate>())
        );

        // Version 1 knew only planes.
        return new(
            box ?? new(width, (profiles.FirstOrDefault() ?? correlations[0].Item2).Length / width),
            profiles,
            correlations
        );
    }

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([Box.Width, Box.Height, Box.Depth, Box.Sublattices], writer.Write);
        writer.WriteList(Profiles, profile => writer.WriteArray<Estimate>(profile));
        writer.WriteList(Correlations, each =>
        {
            writer.Write(each.Field);
            writer.WriteArray<Estimate>(each.ByDistance);
            writer.WriteArray<Estimate>(each.ByWave);
        });
    }
}
