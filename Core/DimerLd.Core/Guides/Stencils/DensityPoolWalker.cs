using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// The reference dynamics of a stencil guide with a pooled term, which multiplies each rate by the mean of exp(ΔE) over
/// the shifts. Every jump changes every rate, so it lists the possible moves afresh.
/// </summary>
internal sealed unsafe class DensityPoolWalker : Walker
{
    private const int Lanes = StencilAutomaton.Lanes;

    private readonly int length;
    private readonly int[] counts;

    // E at every shift, which is all that a snapshot needs beside the local walker's.
    private readonly double[] sums;
    private readonly float[] shares;
    private readonly List<int> likelyVectors = [];

    // By signature, then coordinate; NaN until a move asks for it.
    private readonly float[] factors;
    private readonly (int Slot, float Factor, double Passed)[] moves;
    private int moveCount;
    private float shareOfNone;
    private double logWeight;

    public DensityPoolWalker(StencilWalker local, DensityPoolKernel kernel)
        : base(local.Model, local.Field)
    {
        (Local, Kernel, length) = (local, kernel, kernel.Pool.Length);
        (counts, sums, shares) = (new int[kernel.Pool.Field.Length], new double[length], new float[length + Lanes]);
        (factors, moves) = (
            new float[kernel.Signatures.Length * length],
            new (int, float, double)[local.Automaton.Slots]
        );
    }

    /// <summary>The walker under the other terms, which stands where this one does.</summary>
    public StencilWalker Local { get; }

    public DensityPoolKernel Kernel { get; }

    /// <summary>The share of each shift in the pool.</summary>
    public ReadOnlySpan<float> Shares => shares.AsSpan(0, length);

    public override ReadOnlySpan<byte> Cells => Local.Cells;

    public override int SnapshotSize => Local.SnapshotSize + (length * sizeof(double));

    public override int LastEffect => Local.LastEffect;

    public override double LogWeightGained =>
        Local.LogWeightGained + (Math.Round(logWeight / StencilWalker.GainUnit) * StencilWalker.GainUnit);

    public override double LogWeight() => Local.LogWeight() + logWeight;

    public override double LogWeightDrift() => Mean(move => Local.LogRatioAt(move.Slot) + MathF.Log(move.Factor));

    public override double GuidedRate(Move move) => Local.GuidedRate(move) * FactorOf(Local.SlotOf(move));

    public override void Load(ReadOnlySpan<byte> cells)
    {
        Local.Load(cells);
        Kernel.Count(Cells, counts);
        Array.Fill(sums, Kernel.Bias);
        for (int index = 0; index < counts.Length; index++)
        {
            if (counts[index] > 0)
            {
                Rows.AddScaled<double>(
                    sums,
                    Kernel.Field[index / length].AsSpan(length - (index % length)),
                    counts[index]
                );
            }
        }

        Refresh();
    }

    public override void Save(Span<byte> snapshot)
    {
        Local.Save(snapshot);
        MemoryMarshal.AsBytes(sums.AsSpan()).CopyTo(snapshot[Local.SnapshotSize..]);
    }

    public override void Restore(ReadOnlySpan<byte> snapshot)
    {
        Local.Restore(snapshot);
        snapshot[Local.SnapshotSize..SnapshotSize].CopyTo(MemoryMarshal.AsBytes(sums.AsSpan()));
        Refresh();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        (double drawn, int low) = (random.NextUniform() * GuidedEscapeRate, 0);
        for (int high = moveCount - 1; low < high;)
        {
            int middle = (low + high) / 2;
            (low, high) = drawn < moves[middle].Passed ? (low, middle) : (middle + 1, high);
        }

        (int signature, int along) = Locate(moves[low].Slot);
        Rows.AddScaled<double>(sums, Kernel.Changes[signature].AsSpan(length - along), 1);
        double increment = Local.JumpAt(moves[low].Slot);
        Refresh();
        return increment;
    }

    protected override double IncrementDrift() =>
        Mean(move => Model.Rules.Effects[Local.EffectAt(move.Slot)].Increment);

    private double Mean(Func<(int Slot, float Factor, double Passed), double> valueOf) =>
        moves.Take(moveCount).Sum(move => move.Factor > 0 ? Local.Rates[move.Slot] * move.Factor * valueOf(move) : 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Signature, int Along) Locate(int slot) =>
        Kernel.Locate(Local.Automaton.CellOfSlot[slot], Local.EffectAt(slot));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float FactorOf(int slot)
    {
        (int signature, int along) = Locate(slot);
        ref float factor = ref factors[(signature * length) + along];
        if (float.IsNaN(factor))
        {
            Vector256<float> sum = default;
            foreach (int first in CollectionsMarshal.AsSpan(likelyVectors))
            {
                sum +=
                    Vector256.Create(shares, first)
                    * Vector256.Create(Kernel.Factors[signature], first + length - along);
            }

            factor = shareOfNone + Vector256.Sum(sum);
        }

        return factor;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refresh()
    {
        FindShares();
        Array.Fill(factors, float.NaN);
        (double total, int count, int slots) = (0, 0, Local.Automaton.Slots);
        float* rates = Local.Rates;
        for (int first = 0; first < slots; first += Lanes)
        {
            for (
                uint possible = Vector256
                    .GreaterThan(Vector256.Load(rates + first), default)
                    .ExtractMostSignificantBits();
                possible != 0;
                possible &= possible - 1
            )
            {
                int slot = first + BitOperations.TrailingZeroCount(possible);
                float factor = FactorOf(slot);
                moves[count++] = (slot, factor, total += rates[slot] * factor);
            }
        }

        (moveCount, EscapeRate, Potential, GuidedEscapeRate) = (count, Local.EscapeRate, Local.Potential, total);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindShares()
    {
        double largest = 0;
        foreach (double sum in sums)
        {
            largest = double.MaxNative(largest, sum);
        }

        float ShareOf(double sum) => largest - sum < Kernel.Cutoff ? MathF.Exp((float)(sum - largest)) : 0;
        float total = shareOfNone = ShareOf(0);
        for (int shift = 0; shift < length; shift++)
        {
            total += shares[shift] = ShareOf(sums[shift]);
        }

        likelyVectors.Clear();
        for (int first = 0; first < length; first += Lanes)
        {
            Vector256<float> some = Vector256.Create(shares, first) / total;
            some.CopyTo(shares, first);
            if (some != default)
            {
                likelyVectors.Add(first);
            }
        }

        (shareOfNone, logWeight) = (shareOfNone / total, largest + Math.Log(total));
    }
}
