using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Remembering;

/// <summary>
/// Known states, linked by pointers in memory that the collector need not trace. It only grows. Threads may share it.
/// </summary>
internal sealed unsafe class StateGraph(long serial)
{
    private const int BlockBytes = 1 << 18;

    private readonly PinnedMemory memory = new();
    private readonly Dictionary<int, nint> states = [];
    private readonly Lock gate = new();
    private byte* free;
    private int freeBytes;

    /// <summary>Tells it from the graphs that it replaced.</summary>
    public long Serial => serial;

    public int Count => states.Count;

    public long Bytes { get; private set; }

    /// <summary>The state of some cells. If it is new, the walker is used to work it out.</summary>
    public KnownState* Recall(byte[] cells, Walker walker)
    {
        var hash = default(HashCode);
        hash.AddBytes(cells);
        int key = hash.ToHashCode();
        lock (gate)
        {
            if (Find(cells, ref key) is var known && known is not null)
            {
                return known;
            }
        }

        walker.Load(cells);
        List<Move> moves = walker.Model.MovesFrom(cells);
        lock (gate)
        {
            if (Find(cells, ref key) is var known && known is not null)
            {
                return known;
            }

            KnownState* state = Allocate(KnownState.Bytes(moves.Count, cells.Length));
            KnownState.Fill(state, walker, moves);
            states[key] = (nint)state;
            return state;
        }
    }

    // Configurations with one hash take the next free key.
    private KnownState* Find(ReadOnlySpan<byte> cells, ref int key)
    {
        for (; states.TryGetValue(key, out nint found); key++)
        {
            if (cells.SequenceEqual(new ReadOnlySpan<byte>(KnownState.Cells((KnownState*)found), cells.Length)))
            {
                return (KnownState*)found;
            }
        }

        return null;
    }

    private KnownState* Allocate(int bytes)
    {
        bytes = (bytes + 63) & ~63;
        if (bytes > freeBytes)
        {
            freeBytes = Math.Max(BlockBytes, bytes);
            free = memory.Allocate<byte>(freeBytes);
        }

        (freeBytes, Bytes) = (freeBytes - bytes, Bytes + bytes);
        free += bytes;
        return (KnownState*)(free - bytes);
    }
}
