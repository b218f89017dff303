using System.Runtime.CompilerServices;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// A set of small numbers that takes one without a branch, and is emptied in the time of its members.
/// </summary>
internal sealed unsafe class Marks
{
    private readonly PinnedMemory memory = new();
    private readonly byte* isMarked;
    private readonly int* members;
    private int count;

    public Marks(int limit)
    {
        isMarked = memory.Allocate<byte>(limit);
        members = memory.Allocate<int>(limit + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int number)
    {
        members[count] = number;
        count += 1 - isMarked[number];
        isMarked[number] = 1;
    }

    /// <summary>Empties it. Adding the nth new number overwrites the nth of those that it gives.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> Take()
    {
        var taken = new ReadOnlySpan<int>(members, count);
        foreach (int number in taken)
        {
            isMarked[number] = 0;
        }

        count = 0;
        return taken;
    }
}
