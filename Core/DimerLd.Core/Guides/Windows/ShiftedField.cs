using System.Runtime.CompilerServices;

namespace DimerLd.Core.Guides.Windows;

/// <summary>A lattice-wide field at one shift, as a factor on the rate of each move.</summary>
/// <param name="rowOfMove">Where a move's row starts, at twice its index by window state and channel.</param>
/// <param name="offsetOfPosition">What its position adds to that.</param>
/// <param name="swap">The bit of the sum that swaps the sublattices, or zero.</param>
/// <param name="factors">The rows, from the shift on.</param>
internal readonly unsafe struct ShiftedField(int* rowOfMove, int* offsetOfPosition, int swap, float* factors)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float FactorOf(int position, int move) => factors[(rowOfMove[2 * move] + offsetOfPosition[position]) ^ swap];
}
