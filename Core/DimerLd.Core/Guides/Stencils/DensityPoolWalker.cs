using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// The reference dynamics of a stencil guide with a pooled term, which multiplies each rate by the mean of exp(ΔE) over
/// the shifts. Every jump changes every such factor, but moves of one signature and coordinate share theirs. So it
/// sums the local rates by those groups, and a jump's cost follows the length of the wave, not the number of sites.
/// </summary>
internal sealed unsafe class DensityPoolWalker : Walker
{
    private const int Lanes = StencilAutomaton.Lanes;

    // A draw from the local walker takes as long as a look at this many slots.
    private const int SlotsPerDraw = 32;

    private readonly int length;
    private readonly int[] counts;

    // E at every shift, which is all that a snapshot needs beside the local walker's.
    private readonly double[] sums;
    private readonly float[] shares;
    private readonly List<int> likelyVectors = [];

    // By group, which is the signature, then the coordinate.
    private readonly float[] factors;
    private readonly double[] totals;

    // What each slot has added to the totals, and to which, as found for an effect.
    private readonly float[] added;
    private readonly (int Group, int Effect)[] homes;
    private readonly Marks refreshed;
    private bool isExact;
    private float largestFactor;
    private float shareOfNone;
    private double logWeight;

    public DensityPoolWalker(StencilWalker local, DensityPoolKernel kernel)
        : base(local.Model, local.Field)
    {
        (Local, Kernel, length) = (local, kernel, kernel.Pool.Length);
        (counts, sums, shares) = (new int[kernel.Pool.Field.Length], new double[length], new float[length + Lanes]);
        (int groups, int slots) = (kernel.Signatures.Length * length, local.Automaton.Slots);
        (factors, totals, added) = (new float[groups], new double[groups], new float[slots]);
        homes = [.. Enumerable.Repeat((0, -1), slots)];
        local.Refreshed = refreshed = new Marks(slots / Lanes);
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

    public override double LogWeightDrift() => Mean(slot => Local.LogRatioAt(slot) + MathF.Log(FactorOf(slot)));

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
        int slot = Pick(ref random);
        (int signature, int along) = Math.DivRem(homes[slot].Group, length);
        Rows.AddScaled<double>(sums, Kernel.Changes[signature].AsSpan(length - along), 1);
        double increment = Local.JumpAt(slot);
        Refresh();
        return increment;
    }

    protected override double IncrementDrift() => Mean(slot => Model.Rules.Effects[Local.EffectAt(slot)].Increment);

    /// <summary>Returns zero if the sum is exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Add(ref double total, double rate)
    {
        (double before, double after) = (total, total += rate);
        return Math.Abs(after - before - rate) + Math.Abs(after - rate - before);
    }

    private double Mean(Func<int, double> valueOf)
    {
        double sum = 0;
        for (int slot = 0; slot < added.Length; slot++)
        {
            sum += RateOf(slot) > 0 ? RateOf(slot) * valueOf(slot) : 0;
        }

        return sum;
    }

    private float FactorOf(int slot) => factors[homes[slot].Group];

    private double RateOf(int slot) => (double)added[slot] * FactorOf(slot);

    // A smooth wave changes the rates so little that few local draws are rejected. At the edge of a jam most would be.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Pick(ref RandomStream random)
    {
        while (SlotsPerDraw * (largestFactor * Local.GuidedEscapeRate) < added.Length * GuidedEscapeRate)
        {
            int drawn = Local.Pick(ref random);
            if (random.NextUniform() * largestFactor < FactorOf(drawn))
            {
                return drawn;
            }
        }

        (double remaining, int last) = (random.NextUniform() * GuidedEscapeRate, 0);
        for (int slot = 0; slot < added.Length && remaining >= 0; slot++)
        {
            double rate = RateOf(slot);
            (remaining, last) = (remaining - rate, rate > 0 ? slot : last);
        }

        return last;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refresh()
    {
        FindShares();

        // Sums of single rates are exact in double precision unless those differ by 10⁸. Then all are summed afresh.
        if (!(isExact && SumGroups()))
        {
            Array.Clear(totals);
            Array.Clear(added);
            for (int vector = 0; vector < added.Length / Lanes; vector++)
            {
                refreshed.Add(vector);
            }

            isExact = SumGroups();
        }

        (double total, float largest) = (0, 0);
        ReadOnlySpan<int> likely = CollectionsMarshal.AsSpan(likelyVectors);
        for (int signature = 0, group = 0; group < totals.Length; signature++)
        {
            for (int along = 0; along < length; along++, group++)
            {
                Vector256<float> sum = default;
                foreach (int first in totals[group] > 0 ? likely : [])
                {
                    sum +=
                        Vector256.Create(shares, first)
                        * Vector256.Create(Kernel.Factors[signature], first + length - along);
                }

                float factor = factors[group] = shareOfNone + Vector256.Sum(sum);
                (total, largest) = (total + (totals[group] * factor), float.MaxNative(largest, factor));
            }
        }

        (largestFactor, EscapeRate, Potential, GuidedEscapeRate) = (largest, Local.EscapeRate, Local.Potential, total);
    }

    /// <summary>Brings the totals up to date, and returns whether nothing was rounded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool SumGroups()
    {
        float* rates = Local.Rates;
        (double[] sum, double lost) = (totals, 0);
        foreach (int vector in refreshed.Take())
        {
            int first = vector * Lanes;
            Vector256<float> either = Vector256.Load(rates + first) | Vector256.Create(added, first);
            for (uint used = (~Vector256.IsZero(either)).ExtractMostSignificantBits(); used != 0; used &= used - 1)
            {
                int slot = first + BitOperations.TrailingZeroCount(used);
                ref (int Group, int Effect) home = ref homes[slot];
                lost += Add(ref sum[home.Group], -added[slot]);
                if (Local.EffectAt(slot) is >= 0 and var effect && effect != home.Effect)
                {
                    (int signature, int along) = Kernel.Locate(Local.Automaton.CellOfSlot[slot], effect);
                    home = ((signature * length) + along, effect);
                }

                lost += Add(ref sum[home.Group], added[slot] = rates[slot]);
            }
        }

        return lost == 0;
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
