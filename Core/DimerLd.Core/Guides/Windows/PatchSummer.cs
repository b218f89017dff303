using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Adds up how a jump changes the log ratios around it. With AVX-512, a small entry fills one cache line and is
/// permuted into place. Otherwise entries have the patch's own row length and zeros around them, so that a shifted
/// load puts them into place.
/// </summary>
internal sealed unsafe class PatchSummer
{
    /// <summary>The lanes that may be read before and after a patch.</summary>
    public const int Padding = 32;

    private const int Lanes = SlotLayout.Lanes;
    private const int LineLanes = 32;
    private const int PermutedVectors = 3;
    private const int ShiftedLanes = 4 * Lanes;

    private readonly PinnedMemory memory = new();
    private readonly int placements;
    private readonly bool permutes;
    private readonly short* entries;
    private readonly Vector512<short>* permutations;
    private readonly (int Placement, int Offset)* loads;
    private readonly int* firstLoad;
    private readonly int[] startOfWindow;

    public PatchSummer(WindowSpace space, int[] levels)
    {
        (int X, int Y)[] offsets = space.Placements;
        (int left, int right) = (offsets.Min(offset => offset.X), offsets.Max(offset => offset.X));
        (int bottom, int top) = (offsets.Min(offset => offset.Y), offsets.Max(offset => offset.Y));
        (placements, ReachX, ReachY) = (offsets.Length, right - left, top - bottom);
        RowLength = (2 * ReachX) + 1;
        Length = RowLength * ((2 * ReachY) + 1) * space.Channels;

        // The move that sees a window at placement j lies at minus that offset from the window.
        int[] laneOfMove =
        [
            .. from channel in Enumerable.Range(0, space.Channels)
            from offset in offsets
            select ((((top - offset.Y) * space.Channels) + channel) * RowLength) + right - offset.X,
        ];
        startOfWindow =
        [
            .. offsets.Select(offset => ((offset.Y - bottom) * space.Channels * RowLength) + offset.X - left),
        ];
        permutes =
            Avx512BW.IsSupported
            && Vector512.IsHardwareAccelerated
            && laneOfMove.Length < LineLanes
            && Length <= PermutedVectors * LineLanes;
        int entryLength = laneOfMove.Max() + 1;
        int pieces = (entryLength + Lanes - 1 + ShiftedLanes - 1) / ShiftedLanes;
        EntryStride = permutes ? LineLanes : pieces * ShiftedLanes;
        LaneOfMove = permutes ? [.. Enumerable.Range(0, laneOfMove.Length)] : laneOfMove;

        entries = memory.Allocate<short>((space.States * EntryStride) + (2 * Padding)) + Padding;
        for (int state = 0; state < space.States; state++)
        {
            for (int move = 0; move < laneOfMove.Length; move++)
            {
                entries[(state * EntryStride) + LaneOfMove[move]] = (short)(
                    levels[space.Next[(state * laneOfMove.Length) + move]] - levels[state]
                );
            }
        }

        if (permutes)
        {
            // An index of −1 selects the last lane, which no move uses.
            permutations = (Vector512<short>*)
                memory.Copy(
                    startOfWindow.SelectMany(start =>
                        Enumerable
                            .Range(-start, PermutedVectors * LineLanes)
                            .Select(lane => (short)Array.IndexOf(laneOfMove, lane))
                    )
                );
            return;
        }

        // An entry is read in pieces of four vectors. Each is listed under the first vector of the patch that it adds
        // to.
        var byVector = (
            from window in startOfWindow.Index()
            from piece in Enumerable.Range(0, pieces)
            let vector = (window.Item + (piece * ShiftedLanes)) / Lanes
            select (Vector: vector, Load: (window.Index, (vector * Lanes) - window.Item))
        ).ToLookup(read => read.Vector, read => read.Load);
        loads = memory.Flatten(
            [.. Enumerable.Range(0, (Length + Lanes - 1) / Lanes).Select(vector => byVector[vector].ToArray())],
            out firstLoad
        );
    }

    public int ReachX { get; }

    public int ReachY { get; }

    public int RowLength { get; }

    /// <summary>The lanes of a patch: one row for each y and channel.</summary>
    public int Length { get; }

    /// <summary>The lanes to allocate for a patch, since whole vectors are stored.</summary>
    public int Capacity => Math.Max(Length + Lanes, PermutedVectors * LineLanes);

    public int EntryStride { get; }

    /// <summary>Where an entry holds each move, indexed by channel, then placement.</summary>
    public int[] LaneOfMove { get; }

    public short* Entries => entries;

    /// <summary>Fills the patch, given each touched window's state before and after the jump.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Sum(int* before, int* after, short* patch)
    {
        if (Avx512BW.IsSupported && permutes)
        {
            SumPermuted(before, after, (Vector512<short>*)patch);
        }
        else if (PlainLanes.AreNeeded)
        {
            SumPlainly(before, after, patch);
        }
        else
        {
            SumShifted(before, after, patch);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SumPermuted(int* before, int* after, Vector512<short>* patch)
    {
        var lines = (Vector512<short>*)entries;
        Vector512<short>* places = permutations;
        (Vector512<short> first, Vector512<short> second, Vector512<short> third) = (default, default, default);
        for (int placement = 0; placement < placements; placement++, places += PermutedVectors)
        {
            Vector512<short> change = lines[after[placement]] - lines[before[placement]];
            first += Avx512BW.PermuteVar32x16(change, places[0]);
            second += Avx512BW.PermuteVar32x16(change, places[1]);
            third += Avx512BW.PermuteVar32x16(change, places[2]);
        }

        patch[0] = first;
        patch[1] = second;
        patch[2] = third;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumPlainly(int* before, int* after, short* patch)
    {
        new Span<short>(patch, Length).Clear();
        for (int placement = 0; placement < placements; placement++)
        {
            short* gained = entries + (after[placement] * EntryStride);
            short* lost = entries + (before[placement] * EntryStride);
            short* target = patch + startOfWindow[placement];
            foreach (int lane in LaneOfMove)
            {
                target[lane] += (short)(gained[lane] - lost[lane]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumShifted(int* before, int* after, short* patch)
    {
        (int Placement, int Offset)* load = loads;
        short* table = entries;
        nint stride = EntryStride;
        (Vector256<short> first, Vector256<short> second, Vector256<short> third) = (default, default, default);
        for (int vector = 0; vector * Lanes < Length; vector++)
        {
            Vector256<short> fourth = default;
            for ((int Placement, int Offset)* end = loads + firstLoad[vector + 1]; load < end; load++)
            {
                short* gained = table + load->Offset + (after[load->Placement] * stride);
                short* lost = table + load->Offset + (before[load->Placement] * stride);
                first += Vector256.Load(gained) - Vector256.Load(lost);
                second += Vector256.Load(gained + Lanes) - Vector256.Load(lost + Lanes);
                third += Vector256.Load(gained + (2 * Lanes)) - Vector256.Load(lost + (2 * Lanes));
                fourth += Vector256.Load(gained + (3 * Lanes)) - Vector256.Load(lost + (3 * Lanes));
            }

            first.StoreAligned(patch + (vector * Lanes));
            (first, second, third) = (second, third, fourth);
        }
    }
}
