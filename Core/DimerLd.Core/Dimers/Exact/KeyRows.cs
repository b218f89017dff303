using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DimerLd.Core.Models.Dimers;

/// <summary>Rows of keys, one for each symmetric image of a configuration. The least names its orbit.</summary>
internal static class KeyRows
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Xor(Span<long> row, ReadOnlySpan<long> other)
    {
        Span<Vector<long>> blocks = MemoryMarshal.Cast<long, Vector<long>>(row);
        ReadOnlySpan<Vector<long>> others = MemoryMarshal.Cast<long, Vector<long>>(other);
        for (int block = 0; block < blocks.Length; block++)
        {
            blocks[block] ^= others[block];
        }

        for (int index = blocks.Length * Vector<long>.Count; index < row.Length; index++)
        {
            row[index] ^= other[index];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long LeastXor(ReadOnlySpan<long> row, ReadOnlySpan<long> other)
    {
        ReadOnlySpan<Vector<long>> blocks = MemoryMarshal.Cast<long, Vector<long>>(row);
        ReadOnlySpan<Vector<long>> others = MemoryMarshal.Cast<long, Vector<long>>(other);
        (Vector<long> lanes, long least) = (new Vector<long>(long.MaxValue), long.MaxValue);
        for (int block = 0; block < blocks.Length; block++)
        {
            lanes = Vector.Min(lanes, blocks[block] ^ others[block]);
        }

        for (int lane = 0; lane < Vector<long>.Count; lane++)
        {
            least = Math.Min(least, lanes[lane]);
        }

        for (int index = blocks.Length * Vector<long>.Count; index < row.Length; index++)
        {
            least = Math.Min(least, row[index] ^ other[index]);
        }

        return least;
    }
}
