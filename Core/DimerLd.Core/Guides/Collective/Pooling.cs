using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Collective;

/// <summary>Eight neighbouring shifts of a line, with their shares of the pool.</summary>
internal readonly record struct LikelyShifts(Vector256<float> Shares, int Line, int First);

/// <summary>
/// A pooled term where a walker stands. It multiplies each rate by the mean of exp(ΔE) over the shifts. A standing wave
/// leaves few shifts likely, and only those are summed.
/// </summary>
internal sealed unsafe class Pooling
{
    private const int Lanes = PoolKernel.Lanes;
    private const int MovesAtOnce = 4;

    private readonly PinnedMemory memory = new();
    private readonly PoolKernel kernel;
    private readonly PoolLayout layout;
    private readonly int shifts;
    private readonly int capacity;
    private readonly int channels;
    private readonly int[] counts;
    private readonly (int Row, double Count)* present;
    private readonly double* sums;
    private readonly LikelyShifts* likely;
    private readonly int* offsets;
    private readonly Vector256<float>* marked;
    private int likelyCount;
    private float none;
    private float markedNone;
    private double largest;
    private float total;

    public Pooling(PoolKernel kernel, int mostMoves)
    {
        (this.kernel, layout, capacity) = (kernel, kernel.Space.Layout, mostMoves + MovesAtOnce);
        (shifts, counts) = (layout.Lines * kernel.Stride, new int[layout.Features * layout.Length]);
        channels = kernel.Space.Windows.Channels;
        present = memory.Allocate<(int, double)>(counts.Length + 1);
        sums = memory.Allocate<double>(shifts);
        likely = memory.Allocate<LikelyShifts>(shifts / Lanes);
        offsets = memory.Allocate<int>(2 * capacity);
        marked = memory.Allocate<Vector256<float>>(shifts / Lanes);
    }

    public PoolKernel Kernel => kernel;

    /// <summary>E at every shift, which is all that a snapshot needs.</summary>
    public Span<byte> State => new(sums, shifts * sizeof(double));

    public ReadOnlySpan<LikelyShifts> Likely => new(likely, likelyCount);

    public double LogWeight => largest + Math.Log(total);

    /// <summary>Where a possible move's row starts for the first shift of a line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RowOf(int move, int line) => OffsetsOf(line)[move] ^ SwapOf(line);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<ushort> windows)
    {
        (int length, int parities, int stride) = (layout.Length, layout.Parities, kernel.Stride);
        fixed (double* field = kernel.Field, bias = kernel.Bias)
        {
            for (int axis = 0; axis < layout.Axes.Length; axis++)
            {
                kernel.Space.Count(axis, windows, counts);
                int found = 0;
                for (int feature = 0, index = 0; feature < layout.Features; feature++)
                {
                    for (int along = 0; along < length; along++, index++)
                    {
                        present[found] = ((feature * kernel.RowLength) + length - along, counts[index]);
                        found += counts[index] > 0 ? 1 : 0;
                    }
                }

                // The sums are exact in any order, so the last sublattice may repeat the first.
                double* first = sums + (axis * parities * stride);
                double* last = first + ((parities - 1) * stride);
                int swap = SwapOf(parities - 1);
                for (int shift = 0; shift < stride; shift += Lanes)
                {
                    (Vector512<double> one, Vector512<double> other) = (default, default);
                    for (int index = 0; index < found; index++)
                    {
                        (int row, double count) = present[index];
                        one += Vector512.Load(field + row + shift) * count;
                        other += Vector512.Load(field + (row ^ swap) + shift) * count;
                    }

                    (one + Vector512.Load(bias + shift)).Store(first + shift);
                    (other + Vector512.Load(bias + shift)).Store(last + shift);
                }
            }
        }
    }

    /// <summary>Adds what a possible move does to E.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Make(int slot, ReadOnlySpan<ushort> windows)
    {
        SlotPlace* place = kernel.PlaceOfSlot + slot;
        int* rows = kernel.RowOfMove + (2 * ((windows[place->Position] * channels) + place->Channel));
        (int first, int last, int parities) = (rows[0] + place->First, rows[1] + place->Last, layout.Parities);
        var target = (Vector512<double>*)sums;
        for (int line = 0, lines = layout.Lines, stride = kernel.Stride; line < lines; line++)
        {
            double* change = kernel.Changes + ((line < parities ? first : last) ^ SwapOf(line));
            for (int shift = 0; shift < stride; shift += Lanes)
            {
                *target++ += Vector512.Load(change + shift);
            }
        }
    }

    /// <summary>Half of the field at a shift that is drawn by the shares.</summary>
    public ShiftedField DrawHalfField(ref RandomStream random)
    {
        while (true)
        {
            double remaining = random.NextUniform() - none;
            if (remaining < 0)
            {
                return kernel.NoField;
            }

            foreach (LikelyShifts block in Likely)
            {
                for (int lane = 0; lane < Lanes; lane++)
                {
                    if ((remaining -= block.Shares[lane]) < 0)
                    {
                        return kernel.HalfField(block.Line, block.First + lane);
                    }
                }
            }
        }
    }

    /// <summary>Keeps the present shares for <see cref="OverlapWithMarked"/>.</summary>
    public void MarkShares()
    {
        new Span<Vector256<float>>(marked, shifts / Lanes).Clear();
        markedNone = none;
        foreach (LikelyShifts block in Likely)
        {
            marked[IndexOf(block)] = block.Shares;
        }
    }

    /// <summary>Σ √(p q) over the present shares p and the marked ones q.</summary>
    public double OverlapWithMarked()
    {
        double sum = Math.Sqrt(none * markedNone);
        foreach (LikelyShifts block in Likely)
        {
            sum += Vector256.Sum(Vector256.Sqrt(block.Shares * marked[IndexOf(block)]));
        }

        return sum;
    }

    /// <summary>Multiplies the rates of the possible moves by their factors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Weigh(int* slots, float* rates, int count, ushort* windows)
    {
        FindLikelyShifts();
        var flat = Vector256.CreateScalar(none);
        int* first = offsets;
        int* last = offsets + capacity;
        SlotPlace* places = kernel.PlaceOfSlot;
        int* rowOfMove = kernel.RowOfMove;
        for (int move = 0; move < count; move++)
        {
            SlotPlace* place = places + slots[move];
            int* rows = rowOfMove + (2 * ((windows[place->Position] * channels) + place->Channel));
            first[move] = rows[0] + place->First;
            last[move] = rows[1] + place->Last;
        }

        // The last group reads offsets past the count. Those are zero or an earlier move's, so they lie in the table.
        LikelyShifts* blocks = likely;
        LikelyShifts* end = likely + likelyCount;
        float* table = kernel.Factors;
        (int parities, int rowLength) = (layout.Parities, kernel.RowLength);
        for (int move = 0; move < count; move += MovesAtOnce)
        {
            (Vector256<float> a, Vector256<float> b, Vector256<float> c, Vector256<float> d) = (flat, flat, flat, flat);
            for (LikelyShifts* block = blocks; block < end; block++)
            {
                int* offset = (block->Line < parities ? first : last) + move;
                (Vector256<float> shares, int swap) = (block->Shares, (block->Line & (parities - 1)) * rowLength);
                float* factors = table + block->First;
                a = Vector256.MultiplyAddEstimate(shares, Vector256.Load(factors + (offset[0] ^ swap)), a);
                b = Vector256.MultiplyAddEstimate(shares, Vector256.Load(factors + (offset[1] ^ swap)), b);
                c = Vector256.MultiplyAddEstimate(shares, Vector256.Load(factors + (offset[2] ^ swap)), c);
                d = Vector256.MultiplyAddEstimate(shares, Vector256.Load(factors + (offset[3] ^ swap)), d);
            }

            Vector128<float> means = Sums(a, b, c, d);
            if (move + MovesAtOnce <= count)
            {
                (Vector128.Load(rates + move) * means).Store(rates + move);
                continue;
            }

            for (int rest = move; rest < count; rest++)
            {
                rates[rest] *= means[rest - move];
            }
        }
    }

    /// <summary>Turns E into shares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindLikelyShifts()
    {
        var pairs = (Vector256<double>*)sums;
        Vector256<double> tops = default;
        for (int index = 0; index < shifts / Vector256<double>.Count; index++)
        {
            tops = Vector256.MaxNative(tops, pairs[index]);
        }

        largest = Math.Max(Math.Max(tops[0], tops[1]), Math.Max(tops[2], tops[3]));
        (var top, var least) = (Vector256.Create(largest), Vector256.Create((float)-kernel.Cutoff));
        (Vector256<float> all, int count) = (default, 0);
        for (int line = 0; line < layout.Lines; line++)
        {
            for (int first = 0; first < kernel.Stride; first += Lanes, pairs += 2)
            {
                Vector256<float> below = Vector256.Narrow(pairs[0] - top, pairs[1] - top);
                if (Vector256.GreaterThanAny(below, least))
                {
                    Vector256<float> weights =
                        RateBlock.Exp(Vector256.MaxNative(below, least)) & Vector256.GreaterThan(below, least);
                    all += weights;
                    likely[count++] = new LikelyShifts(weights, line, first);
                }
            }
        }

        none = largest < kernel.Cutoff ? MathF.Exp((float)-largest) : 0;
        (total, likelyCount) = (none + Vector256.Sum(all), count);
        for (int index = 0; index < count; index++)
        {
            likely[index] = likely[index] with { Shares = likely[index].Shares * (1 / total) };
        }

        none /= total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Sums(Vector256<float> a, Vector256<float> b, Vector256<float> c, Vector256<float> d)
    {
        if (!Avx.IsSupported)
        {
            return Vector128.Create(Vector256.Sum(a), Vector256.Sum(b), Vector256.Sum(c), Vector256.Sum(d));
        }

        Vector256<float> halves = Avx.HorizontalAdd(Avx.HorizontalAdd(a, b), Avx.HorizontalAdd(c, d));
        return halves.GetLower() + halves.GetUpper();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int* OffsetsOf(int line) => line < layout.Parities ? offsets : offsets + capacity;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SwapOf(int line) => (line & (layout.Parities - 1)) * kernel.RowLength;

    private int IndexOf(LikelyShifts block) => ((block.Line * kernel.Stride) + block.First) / Lanes;
}
