using System.Numerics;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Collective;

/// <summary>
/// A pooled term compiled for one model. Each signature has a row: what it adds to E at every shift. A move reads its row
/// from an offset that depends on where it happens, so neighbouring shifts lie side by side.
/// </summary>
internal sealed unsafe class PoolKernel
{
    public const int Lanes = 8;

    /// <summary>How far apart the changes of E by one move may lie. Shifts that matter must stay within the range of the rates.</summary>
    public const double LargestChange = 25;

    /// <summary>Indexed by signature, sublattice, then shift − position + length.</summary>
    public readonly double* Changes;

    /// <summary>The exponentials of the changes.</summary>
    public readonly float* Factors;

    /// <summary>Their square roots.</summary>
    public readonly float* Roots;

    /// <summary>Where a move's row starts, indexed by window state and channel, then axis.</summary>
    public readonly int* RowOfMove;

    /// <summary>For each slot of the rates: its position and channel, and its offset into a row along each axis.</summary>
    public readonly SlotPlace* PlaceOfSlot;

    // On multiples of this, sums of the field are exact, so E never depends on the way by which a state was reached.
    private const double Unit = 1.0 / (1 << 24);

    // Shifts that are this much less likely, after any move, add nothing in single precision.
    private const double Negligible = 16;

    private readonly PinnedMemory memory = new();
    private readonly int* offsetOfPosition;
    private readonly float* ones;

    public PoolKernel(PoolSpace space, PoolTerm term, SlotLayout slots)
    {
        (Space, PoolLayout layout, int length) = (space, space.Layout, space.Layout.Length);
        Stride = (length + Lanes - 1) / Lanes * Lanes;
        RowLength = (int)BitOperations.RoundUpToPowerOf2((uint)(length + Stride));
        Bias =
        [
            .. Enumerable.Repeat(Rounded(term.Bias), length),
            .. Enumerable.Repeat(double.NegativeInfinity, Stride - length),
        ];
        Field =
        [
            .. Enumerable
                .Range(0, layout.Features * RowLength)
                .Select(index => Rounded(term.Field[(index / RowLength * length) + (index % RowLength % length)])),
        ];
        int rowsOfSignature = layout.Parities * RowLength;
        Changes = memory.Allocate<double>(space.Signatures.Count * rowsOfSignature);
        Factors = memory.Allocate<float>(space.Signatures.Count * rowsOfSignature);
        Roots = memory.Allocate<float>(space.Signatures.Count * rowsOfSignature);
        ones = memory.Allocate<float>(space.Signatures.Count * rowsOfSignature);
        new Span<float>(ones, space.Signatures.Count * rowsOfSignature).Fill(1);
        offsetOfPosition = memory.Copy(space.Places.SelectMany(places => places.Select(Offset)));
        double widest = 0;
        for (int row = 0; row < space.Signatures.Count * layout.Parities; row++)
        {
            widest = Math.Max(widest, FillRow(row));
        }

        Cutoff = Negligible + widest;
        RowOfMove = memory.Copy(
            space
                .SignatureOfMove[0]
                .Zip(space.SignatureOfMove[^1])
                .SelectMany(pair => (int[])[pair.First, pair.Second])
                .Select(signature => Math.Max(0, signature) * rowsOfSignature)
        );
        PlaceOfSlot = memory.Allocate<SlotPlace>(slots.Slots);
        for (int move = 0; move < slots.Grid.Count * slots.Channels; move++)
        {
            (int position, int channel) = Math.DivRem(move, slots.Channels);
            PlaceOfSlot[slots.SlotOf(position) + (channel * SlotLayout.Lanes)] = new SlotPlace(
                position,
                channel,
                Offset(space.Places[0][position]),
                Offset(space.Places[^1][position])
            );
        }
    }

    public PoolSpace Space { get; }

    /// <summary>The shifts of a line, with padding up to whole vectors.</summary>
    public int Stride { get; }

    /// <summary>A power of two, so that one bit of an offset swaps the sublattices.</summary>
    public int RowLength { get; }

    /// <summary>The bias of each shift. The padding has no weight.</summary>
    public double[] Bias { get; }

    /// <summary>φ as it is used, with a row for each feature that is laid out as those of the changes are.</summary>
    public double[] Field { get; }

    /// <summary>How far below the largest E a shift can still matter.</summary>
    public double Cutoff { get; }

    /// <summary>Having no wave.</summary>
    public ShiftedField NoField => new(RowOfMove, offsetOfPosition, 0, ones);

    /// <summary>Half of the field at one shift of a line.</summary>
    public ShiftedField HalfField(int line, int shift)
    {
        (int axis, int swap) = Math.DivRem(line, Space.Layout.Parities);
        return new(
            RowOfMove + axis,
            offsetOfPosition + (axis * Space.Places[0].Length),
            swap * RowLength,
            Roots + shift
        );
    }

    private static double Rounded(double value) =>
        Math.Abs(value) < 1e6
            ? Math.Round(value / Unit) * Unit
            : throw new GuideDivergedException("its pooled field is not finite, or is huge");

    private int Offset((int Along, int Parity) place) => (place.Parity * RowLength) + Space.Layout.Length - place.Along;

    /// <summary>Returns how far the row's entries lie apart, the 0 of having no wave included.</summary>
    private double FillRow(int row)
    {
        (int parities, int length) = (Space.Layout.Parities, Space.Layout.Length);
        (double least, double most) = (0, 0);
        for (int index = 0; index < length + Stride; index++)
        {
            double sum = 0;
            foreach ((int along, int parity, int part, int count) in Space.Signatures[row / parities])
            {
                int feature = (part * parities) + ((row + parity) % parities);
                sum += count * Field[(feature * RowLength) + Grid.Wrap(index - along, length)];
            }

            Changes[(row * RowLength) + index] = sum;
            Factors[(row * RowLength) + index] = (float)Math.Exp(sum);
            Roots[(row * RowLength) + index] = (float)Math.Exp(sum / 2);
            (least, most) = (Math.Min(least, sum), Math.Max(most, sum));
        }

        return most - least <= LargestChange
            ? most - least
            : throw new GuideDivergedException("its pooled field is too steep");
    }
}

/// <summary>Where a slot's move happens, and its offsets into a row along the first and the last axis.</summary>
internal readonly record struct SlotPlace(int Position, int Channel, int First, int Last);
