using DimerLd.Core.Guides;

namespace DimerLd.Core.Storage;

/// <summary>Saves and loads guides. The format is described in docs/formats.md.</summary>
public static class GuideFile
{
    private static readonly StoredFile Format = new("guide", 1);

    /// <summary>Writes a guide, replacing the file only once the new one is complete.</summary>
    /// <exception cref="InputException">The guide runs the user's own code, which a file cannot hold.</exception>
    public static void Save(Guide guide, string path)
    {
        InputException.Require(
            guide.StoredKind is not null,
            $"This guide runs code of its own, so it cannot be saved."
        );
        Format.Write(path, writer => Write(writer, guide));
    }

    /// <summary>Reads a guide.</summary>
    /// <exception cref="InputException">The file is missing or damaged, or is not a guide.</exception>
    public static Guide Load(string path) => Format.Read(path, Read);

    internal static void Write(BinaryWriter writer, Guide guide)
    {
        writer.Write(guide.StoredKind!);
        guide.WriteContents(writer);
    }

    internal static Guide Read(BinaryReader reader) => StoredGuides.Read(reader.ReadString(), reader);
}
