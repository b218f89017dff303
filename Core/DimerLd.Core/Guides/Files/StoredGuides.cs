using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Guides.Windows;

namespace DimerLd.Core.Storage;

/// <summary>
/// The kinds of guide that a file may hold. The list is closed, so a file cannot name a type to create.
/// </summary>
internal static class StoredGuides
{
    public static Guide Read(string kind, BinaryReader reader) => kind switch
    {
        "none" => Guide.None,
        "escape-rate" => Guide.EscapeRate(reader.ReadDouble()),
        "window" => WindowGuide.Read(reader),
        "convolution" => ConvolutionGuide.Read(reader),
        "dense" => DenseGuide.Read(reader),
        StoredTable.Kind => StoredTable.Read(reader),
        _ => throw new InvalidDataException($"it holds an unknown kind of guide, '{kind}'"),
    };
}
