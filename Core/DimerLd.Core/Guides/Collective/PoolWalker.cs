using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Collective;

/// <summary>
/// The reference dynamics of a window guide with a pooled term. Every jump changes every rate, so it lists the possible
/// moves afresh, with the local walker's rates, and lets the pool weigh them. On a large plane that would cost as its
/// area, so there it draws two shifts by their shares, and runs for a while under the mean of their fields. That has the
/// same stationary state and the same mean weights, once each such stretch is divided by the squared overlap of the
/// shares at its two ends.
/// </summary>
internal sealed unsafe class PoolWalker : Walker, IChannelRates
{
    private const int Lanes = PoolKernel.Lanes;

    // A shift that is held for the time t adds some t (2π/L)⁴ to the spread. From this side on, that leaves room for a sweep.
    private const int ShortestToHold = 16;
    private const double HeldPerArea = 1.0 / 128;

    private readonly PinnedMemory memory = new();
    private readonly Pooling pool;
    private readonly int* slots;
    private readonly float* rates;
    private readonly int capacity;
    private readonly double longestHold;
    private readonly FieldWalker? bare;
    private int moves;
    private AutomatonWalker? held;

    /// <param name="local">The walker under the other terms.</param>
    /// <param name="kernel">The pooled term.</param>
    /// <param name="isAlone">Whether there are no other terms.</param>
    public PoolWalker(WindowWalker local, PoolKernel kernel, bool isAlone)
        : base(local.Model, local.Field)
    {
        (Local, capacity) = (local, local.Kernel.Layout.Slots);
        pool = new Pooling(kernel, capacity);
        SnapshotSize = local.SnapshotSize + pool.State.Length;
        slots = memory.Allocate<int>(capacity);
        rates = memory.Allocate<float>(capacity + Lanes);
        int length = kernel.Space.Layout.Length;
        HoldsShifts = CanHold(Model);
        longestHold = HeldPerArea * length * length / local.Space.Kinds.Max(kind => kind.Rates.Max());
        bare = isAlone && CanRunBare(local.Space) ? new FieldWalker(local.Space, Field, kernel.NoField) : null;
    }

    public bool HoldsShifts { get; }

    public override double CheapStep => HoldsShifts ? longestHold : 0;

    /// <summary>The walker under the other terms, which stands where this one does.</summary>
    public WindowWalker Local { get; }

    public Pooling Pool => pool;

    public override ReadOnlySpan<byte> Cells => Local.Cells;

    public override int SnapshotSize { get; }

    public override int LastEffect => (held ?? Local).LastEffect;

    /// <summary>The slots of the possible moves, in rising order.</summary>
    public ReadOnlySpan<int> Slots => new(slots, moves);

    // In whole units the sum is exact, so that its changes do not depend on what this walker did before.
    public override double LogWeightGained =>
        Local.LogWeightGained + (Math.Round(pool.LogWeight / PairKernel.Unit) * PairKernel.Unit);

    /// <summary>Whether its jumps are far cheaper where the pooled term is the only one.</summary>
    public static bool CanRunBare(WindowSpace space) => CanHold(space.Model) && FieldWalker.Suits(space);

    public override double LogWeight() => Local.LogWeight() + pool.LogWeight;

    public override double LogWeightDrift()
    {
        double sum = 0;
        for (int move = 0; move < moves; move++)
        {
            (int slot, float rate) = (slots[move], rates[move]);
            sum += rate > 0 ? rate * (Local.LogRatioAt(slot) + MathF.Log(rate / Local.Rates[slot])) : 0;
        }

        return sum;
    }

    public override double GuidedRate(Move move) => RateAt(move.Position, Model.Rules.Effects[move.Effect].Channel);

    public float RateAt(int position, int channel) =>
        Local.RateAt(position, channel) > 0
            ? rates[Slots.BinarySearch(Local.Kernel.SlotOfPosition[position] + (channel * SlotLayout.Lanes))]
            : 0;

    public override void Load(ReadOnlySpan<byte> cells)
    {
        Local.Load(cells);
        pool.Load(Local.Windows);

        Refresh();
    }

    public override void Save(Span<byte> snapshot)
    {
        Local.Save(snapshot);
        pool.State.CopyTo(snapshot[Local.SnapshotSize..]);
    }

    public override void Restore(ReadOnlySpan<byte> snapshot)
    {
        Local.Restore(snapshot[..Local.SnapshotSize]);
        snapshot[Local.SnapshotSize..].CopyTo(pool.State);

        Refresh();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        if (held is { } walker)
        {
            double made = bare?.Jump(ref random) ?? JumpAt(Local.Pick(ref random));
            (EscapeRate, Potential, GuidedEscapeRate) = (walker.EscapeRate, walker.Potential, walker.GuidedEscapeRate);
            return made;
        }

        (double remaining, int move) = (random.NextUniform() * GuidedEscapeRate, 0);
        while (move + Lanes < moves && Vector256.Sum(Vector256.Load(rates + move)) is var block && remaining >= block)
        {
            (remaining, move) = (remaining - block, move + Lanes);
        }

        while (move + 1 < moves && (remaining -= rates[move]) >= 0)
        {
            move++;
        }

        double increment = JumpAt(slots[move]);
        Refresh();
        return increment;
    }

    protected override Segment Run(double time, ref RandomStream random)
    {
        if (!HoldsShifts)
        {
            return base.Run(time, ref random);
        }

        Segment whole = default;
        held = bare ?? (AutomatonWalker)Local;
        bare?.CopyFrom(Local);
        try
        {
            for (double left = Math.Ceiling(time / longestHold), each = time / left; left > 0; left--)
            {
                whole = whole.Then(Hold(held, each, ref random));
            }
        }
        finally
        {
            held = null;
            Release();
        }

        Refresh();
        return whole;
    }

    protected override double IncrementDrift()
    {
        double sum = 0;
        for (int move = 0; move < moves; move++)
        {
            sum += rates[move] * Local.IncrementAt(slots[move]);
        }

        return sum;
    }

    private static bool CanHold(Model model) =>
        model is { Lattice.IsChain: false, Survival: null }
        && Math.Min(model.Grid.Width, model.Grid.Height) >= ShortestToHold;

    private Segment Hold(AutomatonWalker walker, double time, ref RandomStream random)
    {
        pool.MarkShares();
        Feel((pool.DrawHalfField(ref random), pool.DrawHalfField(ref random)));
        GuidedEscapeRate = walker.GuidedEscapeRate;
        Segment made = base.Run(time, ref random);

        // Beside such cheap jumps, it pays to sum E afresh rather than to follow it.
        if (bare is not null)
        {
            pool.Load(bare.Windows);
        }

        pool.FindLikelyShifts();
        return made with { LogWeight = made.LogWeight - (2 * Math.Log(pool.OverlapWithMarked())) };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double JumpAt(int slot)
    {
        pool.Make(slot, Local.Windows);
        return Local.JumpAt(slot);
    }

    private void Feel((ShiftedField, ShiftedField) fields)
    {
        if (bare is not null)
        {
            bare.Feel(fields);
            return;
        }

        ListMoves();
        Local.Feel(fields, Slots);
    }

    private void Release()
    {
        if (bare is null)
        {
            ListMoves();
            Local.Feel(null, Slots);
            return;
        }

        Local.CopyFrom(bare);
        Local.Rebuild();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refresh()
    {
        ListMoves();
        fixed (ushort* windows = Local.Windows)
        {
            pool.Weigh(slots, rates, moves, windows);
        }

        Vector256<float>.Zero.Store(rates + moves);
        Vector256<double> sum = default;
        for (int move = 0; move < moves; move += Lanes)
        {
            (Vector256<double> lower, Vector256<double> upper) = Vector256.Widen(Vector256.Load(rates + move));
            sum += lower + upper;
        }

        (EscapeRate, Potential, GuidedEscapeRate) = (Local.EscapeRate, Local.Potential, Vector256.Sum(sum));
    }

    // Masks of 64 slots leave few branches to mispredict.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListMoves()
    {
        const int Group = 64;
        float* local = Local.Rates;
        int* slot = slots;
        float* rate = rates;
        for (int first = 0, end = capacity; first < end; first += Group)
        {
            ulong possible = 0;
            for (int lane = 0, lanes = Math.Min(Group, end - first); lane < lanes; lane += Lanes)
            {
                possible |=
                    (ulong)
                        Vector256
                            .GreaterThan(Vector256.Load(local + first + lane), default)
                            .ExtractMostSignificantBits() << lane;
            }

            for (; possible != 0; possible &= possible - 1)
            {
                *rate++ = local[*slot++ = first + BitOperations.TrailingZeroCount(possible)];
            }
        }

        moves = (int)(slot - slots);
    }
}
