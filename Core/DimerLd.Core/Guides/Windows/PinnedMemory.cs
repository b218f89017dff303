namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Hands out zeroed memory that starts on a cache line and never moves, for loops that run without bounds checks.
/// The pointers are valid for as long as this object is reachable.
/// </summary>
internal sealed unsafe class PinnedMemory
{
    private const int CacheLine = 64;

    private readonly List<byte[]> blocks = [];

    public T* Allocate<T>(int count)
        where T : unmanaged
    {
        // The spare line at the end keeps two threads' buffers from sharing one.
        byte[] block = GC.AllocateArray<byte>(checked((count * sizeof(T)) + (2 * CacheLine)), pinned: true);
        blocks.Add(block);
        fixed (byte* start = block)
        {
            return (T*)(((nuint)start + CacheLine - 1) & ~(nuint)(CacheLine - 1));
        }
    }

    public T* Copy<T>(IEnumerable<T> values)
        where T : unmanaged
    {
        T[] source = values as T[] ?? [.. values];
        T* target = Allocate<T>(source.Length);
        source.CopyTo(new Span<T>(target, source.Length));
        return target;
    }

    /// <summary>Lays lists end to end. The starts have one entry more than there are lists.</summary>
    public T* Flatten<T>(T[][] lists, out int* starts)
        where T : unmanaged
    {
        starts = Allocate<int>(lists.Length + 1);
        for (int index = 0; index < lists.Length; index++)
        {
            starts[index + 1] = starts[index] + lists[index].Length;
        }

        return Copy(lists.SelectMany(list => list));
    }
}
