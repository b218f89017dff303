using System.Numerics;
using System.Runtime.CompilerServices;

namespace DimerLd.Core.Guides.Collective;

/// <summary>Arithmetic on short rows of numbers.</summary>
internal static class Rows
{
    /// <summary>Adds a multiple of the start of a source to a target.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled<T>(Span<T> target, ReadOnlySpan<T> source, T factor)
        where T : INumber<T>
    {
        int index = 0;
        for (; index + Vector<T>.Count <= target.Length; index += Vector<T>.Count)
        {
            (new Vector<T>(target[index..]) + (new Vector<T>(source[index..]) * factor)).CopyTo(target[index..]);
        }

        for (; index < target.Length; index++)
        {
            target[index] += source[index] * factor;
        }
    }
}
