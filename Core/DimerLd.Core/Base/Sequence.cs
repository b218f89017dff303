namespace DimerLd.Core;

/// <summary>An array that is compared by its items, to serve as a key.</summary>
internal readonly record struct Sequence<T>(T[] Items)
    where T : IEquatable<T>
{
    public bool Equals(Sequence<T> other) => Items.AsSpan().SequenceEqual(other.Items);

    public override int GetHashCode()
    {
        var hash = default(HashCode);
        foreach (T item in Items)
        {
            hash.Add(item);
        }

        return hash.ToHashCode();
    }
}
