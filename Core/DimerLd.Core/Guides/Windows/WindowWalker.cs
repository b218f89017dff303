using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The reference dynamics of a window guide. A jump touches a fixed number of slots and allocates nothing.
/// </summary>
internal sealed unsafe class WindowWalker : AutomatonWalker, IChannelRates
{
    private const int Lanes = SlotLayout.Lanes;

    private readonly WindowKernel kernel;
    private readonly JumpReach reach;
    private readonly RateTree tree;
    private readonly RateBlock block;
    private readonly short* windowSums;
    private readonly int* pairField;
    private readonly float* weights;
    private readonly float* weightOfKind;
    private readonly int* statesBefore;
    private readonly int* statesAfter;
    private readonly byte* hasMoves;
    private readonly short* patch;
    private readonly int width;

    // Rates that are scaled, not recomputed, gather rounding errors, so all are recomputed now and then.
    private int jumpsUntilRebuild;
    private double gained;
    private (ShiftedField First, ShiftedField Second) fields;
    private bool hasFields;

    // Where no move is possible, the sums wait until a jump or a snapshot needs them.
    private bool lacksSums;

    public WindowWalker(WindowKernel kernel, double field)
        : base(
            kernel.Space.Model,
            field,
            kernel.Space,
            kernel.Layout.Slots * (sizeof(short) + (kernel.Pairs is null ? 0 : sizeof(int)))
        )
    {
        (this.kernel, reach, width) = (kernel, kernel.Reach, Model.Grid.Width);
        int slots = kernel.Layout.Slots;
        tree = new RateTree(kernel.Layout.Blocks);
        block = new RateBlock(Base2(kernel.Unit), Base2(PairKernel.Unit));
        pairField = (int*)CacheMemory;
        windowSums = (short*)(pairField + (kernel.Pairs is null ? 0 : slots));
        weights = Memory.Allocate<float>(slots);
        weightOfKind = Memory.Copy(
            Space.Kinds.SelectMany(kind =>
                kind.Effects.Select(
                    (effect, channel) =>
                        (float)(
                            kind.TiltedRate(Model.Rules, channel, field) * Math.Exp(kernel.Pairs?.OwnPairs[channel] ?? 0)
                        )
                        * (effect < 0 ? 1 : kernel.Pairs?.Space.Signs[effect] ?? 1)
                )
            )
        );
        hasMoves = Memory.Copy(Space.KindOf.Select(kind => (byte)(Space.Kinds[kind].EscapeRate > 0 ? 1 : 0)));
        statesBefore = Memory.Allocate<int>(Automaton.Placements);
        statesAfter = Memory.Allocate<int>(Automaton.Placements);
        patch = Memory.Allocate<short>(kernel.Summer.Capacity + (2 * PatchSummer.Padding)) + PatchSummer.Padding;
    }

    public WindowKernel Kernel => kernel;

    /// <summary>The reference rate of every slot.</summary>
    public float* Rates => tree.Rates;

    public override double LogWeightGained => gained;

    public override double LogWeight()
    {
        long levels = 0;
        foreach (ushort state in Windows)
        {
            levels += kernel.Levels[state];
        }

        return (levels * kernel.Unit) + (kernel.Pairs?.Energy(Cells) ?? 0);
    }

    public override double LogWeightDrift()
    {
        float* own = kernel.Pairs is null ? null : kernel.Pairs.OwnOfBlock;
        (float ofWindows, float ofPairs) = PlainLanes.AreNeeded
            ? PlainLanes.SumsByRate(windowSums, weights, tree.Rates, pairField, own, kernel.Layout.Slots)
            : RateBlock.SumsByRate(windowSums, weights, tree.Rates, pairField, own, kernel.Layout.Slots);
        return (ofWindows * kernel.Unit) + (ofPairs * PairKernel.Unit);
    }

    /// <summary>What the move of a slot would add to log ℓ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double LogRatioAt(int slot) =>
        (windowSums[slot] * kernel.Unit)
        + (
            kernel.Pairs is { } pairs
                ? ((weights[slot] < 0 ? -pairField[slot] : pairField[slot]) * PairKernel.Unit)
                    + pairs.OwnPairs[kernel.BlockLocation[slot / Lanes].Channel]
                : 0
        );

    /// <summary>What the move of a slot would add to the observable.</summary>
    public double IncrementAt(int slot)
    {
        (int x, int y, int channel) = kernel.BlockLocation[slot / Lanes];
        return Automaton.IncrementOfEffect[EffectAt((y * width) + x + (slot % Lanes), channel)];
    }

    public override double GuidedRate(Move move) => RateAt(move.Position, Model.Rules.Effects[move.Effect].Channel);

    public float RateAt(int position, int channel) => tree.Rates[kernel.SlotOfPosition[position] + (channel * Lanes)];

    public override void Save(Span<byte> snapshot)
    {
        if (lacksSums)
        {
            FillSums(onlyPossible: false);
        }

        base.Save(snapshot);
    }

    public override void Restore(ReadOnlySpan<byte> snapshot)
    {
        lacksSums = false;
        base.Restore(snapshot);
    }

    public override double Jump(ref RandomStream random) => JumpAt(Pick(ref random));

    /// <summary>Draws the slot of the next jump.</summary>
    public int Pick(ref RandomStream random) => tree.Pick(GuidedEscapeRate, ref random);

    /// <summary>From now on the factors of two fields multiply the rates, or else none do.</summary>
    /// <param name="both">The fields.</param>
    /// <param name="possible">The slots of all possible moves.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Feel((ShiftedField, ShiftedField)? both, ReadOnlySpan<int> possible)
    {
        (fields, hasFields) = (both.GetValueOrDefault(), both.HasValue);
        foreach (int slot in possible)
        {
            (int x, int y, int channel) = kernel.BlockLocation[(uint)slot / Lanes];
            int position = (y * width) + x + (slot & (Lanes - 1));
            float weight = WeightOf(position, channel);
            tree.Rates[slot] *= weight / weights[slot];
            weights[slot] = weight;
        }

        GuidedEscapeRate = tree.Sum(reach.AllNodes, reach.AllNodeCount);
    }

    /// <summary>Makes the move of a slot, and returns what it adds to the observable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double JumpAt(int slot)
    {
        if (lacksSums)
        {
            FillSums(onlyPossible: false);
        }

        (int x, int y, int channel) = kernel.BlockLocation[slot / Lanes];
        x += slot % Lanes;
        int undoes = weights[slot] < 0 ? 1 : 0;
        int position = (y * width) + x;
        Automaton automaton = Automaton;
        int effect = EffectAt(position, channel);
        int* around = automaton.Around + (position * automaton.AroundStride);
        StepWindows(around, channel);
        Apply(effect, around);
        gained += LogRatioAt(slot);
        if (kernel.Pairs is { } pairs)
        {
            ScaleAround(x, y, pairs, channel, undoes);
        }

        kernel.Summer.Sum(statesBefore, statesAfter, patch);
        UpdateWeights(around);
        if (hasFields)
        {
            WeighByFields(around);
        }

        AddPatch(x, y);
        RefreshPatch(x, y);
        GuidedEscapeRate = tree.Sum(reach.Nodes(x, y), reach.NodeCount);
        if (--jumpsUntilRebuild == 0)
        {
            Rebuild();
        }

        return automaton.IncrementOfEffect[effect];
    }

    protected override double IncrementDrift()
    {
        double sum = 0;
        for (int position = 0; position < Model.Grid.Count; position++)
        {
            for (int channel = 0; channel < Automaton.Channels; channel++)
            {
                // Where nothing can happen the rate is zero, so any effect will do.
                sum += RateAt(position, channel) * Automaton.IncrementOfEffect[Math.Max(EffectAt(position, channel), 0)];
            }
        }

        return sum;
    }

    // Most configurations are loaded only for their rates, and those of one phase differ in few sites.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ChangeCaches(ReadOnlySpan<byte> before, ReadOnlySpan<byte> after)
    {
        if (kernel.Pairs is not { } pairs)
        {
            return;
        }

        int changed = before.IsEmpty ? after.Length : 0;
        for (int position = 0; position < before.Length; position++)
        {
            changed += before[position] != after[position] ? 1 : 0;
        }

        if (2 * changed > after.Length)
        {
            before = [];
            new Span<int>(pairField, kernel.Layout.Slots).Clear();
            for (int slot = 0; slot < after.Length * Automaton.Channels; slot++)
            {
                (int channel, int position) = Math.DivRem(slot, after.Length);
                pairField[kernel.SlotOfPosition[position] + (channel * Lanes)] = pairs.SiteField[channel][position];
            }
        }

        for (int feature = 0; feature < pairs.Space.States.Length; feature++)
        {
            for (int position = 0, state = pairs.Space.States[feature]; position < after.Length; position++)
            {
                bool was = !before.IsEmpty && before[position] == state;
                if (was != (after[position] == state))
                {
                    (int y, int x) = Math.DivRem(position, width);
                    AddToPairField(x, y, pairs.OfOccupation(feature, was), pairs.RowStride);
                }
            }
        }
    }

    protected override void FillCaches() => FillSums(onlyPossible: true);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Rebuild()
    {
        Automaton automaton = Automaton;
        (double escape, double potential, int positions) = (0, 0, Model.Grid.Count);
        for (int position = 0; position < positions; position++)
        {
            int kind = automaton.KindOf[WindowMemory[position]];
            escape += automaton.EscapeOfKind[kind];
            potential += automaton.PotentialOfKind[kind];
            SetWeights(position, kind);
            if (hasFields)
            {
                WeighByFields(position);
            }
        }

        (RateBlock refresher, int slots) = (block, kernel.Layout.Slots);
        for (int slot = 0; slot < slots; slot += RateBlock.Width)
        {
            if (kernel.Pairs is not null)
            {
                refresher.Refresh(windowSums + slot, weights + slot, tree.Rates + slot, pairField + slot);
            }
            else
            {
                refresher.Refresh(windowSums + slot, weights + slot, tree.Rates + slot);
            }
        }

        (EscapeRate, Potential, GuidedEscapeRate) = (escape, potential, tree.Sum(reach.AllNodes, reach.AllNodeCount));
        jumpsUntilRebuild = 512 + (positions / 4);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillSums(bool onlyPossible)
    {
        (Automaton automaton, PatchSummer summer, lacksSums) = (Automaton, kernel.Summer, onlyPossible);
        short* entries = summer.Entries;
        ushort* windows = WindowMemory;
        int stride = summer.EntryStride;
        for (int position = 0; position < Model.Grid.Count; position++)
        {
            int* around = automaton.Around + (position * automaton.AroundStride);
            int channels = onlyPossible ? hasMoves[windows[position]] * automaton.Channels : automaton.Channels;
            for (int channel = 0; channel < channels; channel++)
            {
                ReadOnlySpan<int> lanes = summer.LaneOfMove.AsSpan(
                    channel * automaton.Placements,
                    automaton.Placements
                );
                int sum = 0;
                for (int placement = 0; placement < lanes.Length; placement++)
                {
                    sum += entries[(windows[around[placement]] * stride) + lanes[placement]];
                }

                windowSums[kernel.SlotOfPosition[position] + (channel * Lanes)] = (short)sum;
            }
        }
    }

    private static float Base2(double logarithm) => (float)(logarithm / Math.Log(2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int EffectAt(int position, int channel) =>
        Automaton.EffectOfKind[(Automaton.KindOf[WindowMemory[position]] * Automaton.Channels) + channel];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void StepWindows(int* around, int channel)
    {
        (int placements, int stride) = (Automaton.Placements, Automaton.Placements * Automaton.Channels);
        ushort* next = Automaton.Next + (channel * placements);
        ushort* windows = WindowMemory;
        int* before = statesBefore;
        int* after = statesAfter;
        for (int placement = 0; placement < placements; placement++)
        {
            ushort* window = windows + around[placement];
            before[placement] = *window;
            after[placement] = *window = next[(*window * stride) + placement];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void UpdateWeights(int* around)
    {
        Automaton automaton = Automaton;
        (double escape, double potential) = (0, 0);
        for (int placement = 0; placement < automaton.PlacementsThatChangeMoves; placement++)
        {
            (int before, int after) = (
                automaton.KindOf[statesBefore[placement]],
                automaton.KindOf[statesAfter[placement]]
            );
            escape += automaton.EscapeOfKind[after] - automaton.EscapeOfKind[before];
            potential += automaton.PotentialOfKind[after] - automaton.PotentialOfKind[before];
            SetWeights(around[placement], after);
        }

        EscapeRate += escape;
        Potential += potential;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetWeights(int position, int kind)
    {
        int channels = Automaton.Channels;
        float* target = weights + kernel.SlotOfPosition[position];
        for (int channel = 0; channel < channels; channel++)
        {
            target[channel * Lanes] = weightOfKind[(kind * channels) + channel];
        }
    }

    // A field's factor depends on the whole window. Few windows have moves, and listing them takes no branch.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WeighByFields(int* around)
    {
        int* listed = statesBefore;
        int* after = statesAfter;
        int* next = listed;
        byte* canMove = hasMoves;
        for (int placement = 0, placements = Automaton.Placements; placement < placements; placement++)
        {
            *next = around[placement];
            next += canMove[after[placement]];
        }

        for (; listed < next; listed++)
        {
            WeighByFields(*listed);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WeighByFields(int position)
    {
        float* target = weights + kernel.SlotOfPosition[position];
        for (int channel = 0, channels = Automaton.Channels; channel < channels; channel++)
        {
            target[channel * Lanes] = WeightOf(position, channel);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float WeightOf(int position, int channel)
    {
        (int state, int channels) = (WindowMemory[position], Automaton.Channels);
        float weight = weightOfKind[(Automaton.KindOf[state] * channels) + channel];
        int move = (state * channels) + channel;
        return hasFields
            ? weight * fields.First.FactorOf(position, move) * fields.Second.FactorOf(position, move)
            : weight;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPatch(int x, int y)
    {
        PatchSummer summer = kernel.Summer;
        int* firstRow = kernel.PatchReach.RowSlots(y);
        int* lastRow = firstRow + (((2 * summer.ReachY) + 1) * Automaton.Channels);
        nint rowLength = summer.RowLength;
        Overlap* end = kernel.Overlaps + kernel.FirstOverlap[x + 1];
        for (Overlap* overlap = kernel.Overlaps + kernel.FirstOverlap[x]; overlap < end; overlap++)
        {
            short* strip = windowSums + overlap->StripSlot;
            Vector256<short> mask = overlap->Mask;
            short* source = patch + overlap->Offset;
            for (int* row = firstRow; row < lastRow; row++, source += rowLength)
            {
                if (PlainLanes.AreNeeded)
                {
                    PlainLanes.AddMasked(strip + *row, source, (short*)&mask);
                    continue;
                }

                *(Vector256<short>*)(strip + *row) += Vector256.Load(source) & mask;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefreshPatch(int x, int y)
    {
        (RateBlock refresher, JumpReach near, bool hasPairs) = (block, kernel.PatchReach, kernel.Pairs is not null);
        int* firstRow = near.RowSlots(y);
        int* lastRow = firstRow + near.RowCount;
        for (int index = near.FirstVector[x], end = near.FirstVector[x + 1]; index < end; index++)
        {
            nint first = near.Vectors[index].Slot;
            short* sums = windowSums + first;
            float* weight = weights + first;
            float* rates = tree.Rates + first;
            int* fields = pairField + first;
            for (int* row = firstRow; row < lastRow; row++)
            {
                nint slot = *row;
                if (hasPairs)
                {
                    refresher.Refresh(sums + slot, weight + slot, rates + slot, fields + slot);
                }
                else
                {
                    refresher.Refresh(sums + slot, weight + slot, rates + slot);
                }
            }
        }
    }

    // Beyond the patch only the pair field changes, and a product costs a quarter of an exponential.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScaleAround(int x, int y, PairKernel pairs, int channel, int undoes)
    {
        (nint stride, nint toInverse) = (pairs.RowStride, (1 - (2 * undoes)) * pairs.Length);
        int* firstRow = reach.RowSlots(y);
        int* lastRow = firstRow + reach.RowCount;
        for (int index = reach.FirstVector[x], end = reach.FirstVector[x + 1]; index < end; index++)
        {
            nint first = reach.Vectors[index].Slot;
            float* weight = weights + first;
            float* rates = tree.Rates + first;
            int* fields = pairField + first;
            nint lane = (((2 * channel) + undoes) * pairs.Length) + reach.Vectors[index].Column - x + width;
            int* change = pairs.Changes + lane;
            float* factor = pairs.Factors + lane;
            for (int* row = firstRow; row < lastRow; row++, change += stride, factor += stride)
            {
                nint slot = *row;
                RateBlock.Scale(weight + slot, rates + slot, fields + slot, change, factor, factor + toInverse);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddToPairField(int x, int y, int* pairChange, nint stride)
    {
        int* firstRow = reach.RowSlots(y);
        int* lastRow = firstRow + reach.RowCount;
        for (int index = reach.FirstVector[x]; index < reach.FirstVector[x + 1]; index++)
        {
            for (int lane = 0; lane < RateBlock.Width; lane += Vector256<int>.Count)
            {
                int* fields = pairField + reach.Vectors[index].Slot + lane;
                int* change = pairChange + reach.Vectors[index].Column + lane - x + width;
                for (int* row = firstRow; row < lastRow; row++, change += stride)
                {
                    if (PlainLanes.AreNeeded)
                    {
                        PlainLanes.AddEight(fields + *row, change);
                        continue;
                    }

                    *(Vector256<int>*)(fields + *row) += Vector256.Load(change);
                }
            }
        }
    }
}
