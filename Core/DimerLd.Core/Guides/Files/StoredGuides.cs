using System.Reflection;
using DimerLd.Core.Guides;

namespace DimerLd.Core.Storage;

/// <summary>Marks the static method that reads one kind of guide.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class ReadsGuideAttribute(string kind) : Attribute
{
    public string Kind => kind;
}

/// <summary>
/// The kinds of guide that a file may hold: those marked in this assembly, so a file cannot name a type to create.
/// </summary>
internal static class StoredGuides
{
    private static readonly Dictionary<string, Func<BinaryReader, Guide>> Readers = (
        from type in typeof(Guide).Assembly.GetTypes()
        where type.IsSubclassOf(typeof(Guide))
        from method in type.GetMethods(BindingFlags.Public | BindingFlags.Static)
        from mark in method.GetCustomAttributes<ReadsGuideAttribute>()
        select (mark.Kind, method.CreateDelegate<Func<BinaryReader, Guide>>())
    ).ToDictionary();

    public static Guide Read(string kind, BinaryReader reader) =>
        Readers.TryGetValue(kind, out Func<BinaryReader, Guide>? read)
            ? read(reader)
            : throw new InvalidDataException($"it holds an unknown kind of guide, '{kind}'");
}
