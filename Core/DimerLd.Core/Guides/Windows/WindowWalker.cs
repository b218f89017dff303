using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>The reference dynamics of a window guide. A jump touches a fixed number of slots and allocates nothing.</summary>
internal sealed unsafe class WindowWalker : AutomatonWalker
{
    private const int Lanes = SlotLayout.Lanes;

    private readonly WindowKernel kernel;
    private readonly RateTree tree;
    private readonly RateBlock block;
    private readonly short* windowSums;
    private readonly int* pairField;
    private readonly float* weights;
    private readonly float* weightOfKind;
    private readonly int* statesBefore;
    private readonly int* statesAfter;
    private readonly short* patch;
    private readonly int width;
    private readonly int rows;

    public WindowWalker(WindowKernel kernel, double field)
        : base(kernel.Space.Model, field, kernel.Space, kernel.Layout.Slots * (sizeof(short) + (kernel.Pairs is null ? 0 : sizeof(int))))
    {
        (this.kernel, width, rows) = (kernel, Model.Grid.Width, kernel.Layout.Rows);
        int slots = kernel.Layout.Slots;
        tree = new RateTree(kernel.Layout.Blocks);
        block = new RateBlock(Base2(kernel.Unit), Base2(PairKernel.Unit), Base2(kernel.Pairs?.OwnPairs ?? 0));
        pairField = (int*)CacheMemory;
        windowSums = (short*)(pairField + (kernel.Pairs is null ? 0 : slots));
        weights = Memory.Allocate<float>(slots);
        weightOfKind = Memory.Copy(Space.Kinds.SelectMany(kind => kind.Effects.Select((effect, channel) =>
            (float)kind.TiltedRate(Model.Rules, channel, field) * (effect < 0 ? 1 : kernel.Pairs?.Space.Signs[effect] ?? 1))));
        statesBefore = Memory.Allocate<int>(Automaton.Placements);
        statesAfter = Memory.Allocate<int>(Automaton.Placements);
        patch = Memory.Allocate<short>(kernel.Summer.Capacity + (2 * PatchSummer.Padding)) + PatchSummer.Padding;
    }

    public WindowKernel Kernel => kernel;

    public override double LogWeight()
    {
        long levels = 0;
        foreach (ushort state in Windows)
        {
            levels += kernel.Levels[state];
        }

        return (levels * kernel.Unit) + (kernel.Pairs is { } pairs ? pairs.Space.Energy(Cells, pairs.Values) : 0);
    }

    public override double GuidedRate(Move move) => RateAt(move.Position, Model.Rules.Effects[move.Effect].Channel);

    /// <summary>The reference rate in a channel of a position: zero where nothing can happen.</summary>
    public float RateAt(int position, int channel) => tree.Rates[kernel.SlotOfPosition[position] + (channel * Lanes)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        int slot = tree.Pick(GuidedEscapeRate, ref random);
        (int x, int y, int channel) = kernel.BlockLocation[slot / Lanes];
        x += slot % Lanes;
        bool undoes = weights[slot] < 0;
        int position = (y * width) + x;
        Automaton automaton = Automaton;
        int effect = automaton.EffectOfKind[(automaton.KindOf[WindowMemory[position]] * automaton.Channels) + channel];
        int* around = automaton.Around + (position * automaton.AroundStride);
        StepWindows(around, channel);
        automaton.Write(effect, around, CellMemory);
        kernel.Summer.Sum(statesBefore, statesAfter, patch);
        UpdateWeights(around);
        AddPatch(x, y);
        RefreshAround(x, y, undoes);
        GuidedEscapeRate = tree.Sum();
        return automaton.IncrementOfEffect[effect];
    }

    protected override void FillCaches()
    {
        (Automaton automaton, PatchSummer summer) = (Automaton, kernel.Summer);
        new Span<byte>(CacheMemory, (int)((byte*)(windowSums + kernel.Layout.Slots) - CacheMemory)).Clear();
        for (int position = 0; position < Model.Grid.Count; position++)
        {
            int* around = automaton.Around + (position * automaton.AroundStride);
            for (int channel = 0; channel < automaton.Channels; channel++)
            {
                ReadOnlySpan<int> lanes = summer.LaneOfMove.AsSpan(channel * automaton.Placements, automaton.Placements);
                int sum = 0;
                for (int placement = 0; placement < lanes.Length; placement++)
                {
                    sum += summer.Entries[(WindowMemory[around[placement]] * summer.EntryStride) + lanes[placement]];
                }

                windowSums[kernel.SlotOfPosition[position] + (channel * Lanes)] = (short)sum;
            }

            if (kernel.Pairs is { } pairs && pairs.Space.States.AsSpan().IndexOf(CellMemory[position]) is >= 0 and var feature)
            {
                AddToPairField(position % width, position / width, pairs.OfOccupation(feature), pairs.RowStride);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Rebuild()
    {
        Automaton automaton = Automaton;
        (double escape, double potential, int positions) = (0, 0, Model.Grid.Count);
        for (int position = 0; position < positions; position++)
        {
            int kind = automaton.KindOf[WindowMemory[position]];
            escape += automaton.EscapeOfKind[kind];
            potential += automaton.PotentialOfKind[kind];
            SetWeights(position, kind);
        }

        (RateBlock refresher, int slots) = (block, kernel.Layout.Slots);
        for (int slot = 0; slot < slots; slot += Lanes)
        {
            if (kernel.Pairs is { } pairs)
            {
                refresher.Refresh(windowSums + slot, weights + slot, tree.Rates + slot, pairField + slot, pairs.Zero);
            }
            else
            {
                refresher.Refresh(windowSums + slot, weights + slot, tree.Rates + slot);
            }
        }

        tree.Touch(0, kernel.Layout.Blocks);
        (EscapeRate, Potential, GuidedEscapeRate) = (escape, potential, tree.Sum());
    }

    private static float Base2(double logarithm) => (float)(logarithm / Math.Log(2));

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
            (int before, int after) = (automaton.KindOf[statesBefore[placement]], automaton.KindOf[statesAfter[placement]]);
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPatch(int x, int y)
    {
        (int rowLength, int channels, int rowCount) = (kernel.Summer.RowLength, Automaton.Channels, rows);
        int firstRow = FirstRow(y, kernel.PatchReachY);
        int patchRows = ((2 * kernel.PatchReachY) + 1) * channels;
        Overlap* end = kernel.Overlaps + kernel.FirstOverlap[x + 1];
        for (Overlap* overlap = kernel.Overlaps + kernel.FirstOverlap[x]; overlap < end; overlap++)
        {
            Vector256<short>* strip = (Vector256<short>*)windowSums + (overlap->Strip * rowCount);
            Vector256<short> mask = overlap->Mask;
            short* source = patch + overlap->Offset;
            for (int done = 0, row = firstRow; done < patchRows; done++, source += rowLength)
            {
                strip[row] += Vector256.Load(source) & mask;
                row = (row + 1) & ((row + 1 - rowCount) >> 31);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefreshAround(int x, int y, bool undoes)
    {
        (int firstRow, int count) = RowsNear(y);
        (RateBlock refresher, int rowCount, PairKernel? pairs) = (block, rows, kernel.Pairs);
        int* end = kernel.Strips + kernel.FirstStrip[x + 1];
        for (int* strip = kernel.Strips + kernel.FirstStrip[x]; strip < end; strip++)
        {
            int firstBlock = *strip * rowCount;
            short* sums = windowSums + (firstBlock * Lanes);
            float* weight = weights + (firstBlock * Lanes);
            float* rates = tree.Rates + (firstBlock * Lanes);
            if (pairs is null)
            {
                for (int done = 0, row = firstRow; done < count; done++)
                {
                    refresher.Refresh(sums + (row * Lanes), weight + (row * Lanes), rates + (row * Lanes));
                    row = (row + 1) & ((row + 1 - rowCount) >> 31);
                }
            }
            else
            {
                int* fields = pairField + (firstBlock * Lanes);
                int* change = pairs.Forward + ((undoes ? 1 : 0) * (pairs.Backward - pairs.Forward)) + (*strip * Lanes) - x + width;
                int stride = pairs.RowStride;
                for (int done = 0, row = firstRow; done < count; done++)
                {
                    int above = row - y + (((row - y) >> 31) & rowCount);
                    refresher.Refresh(sums + (row * Lanes), weight + (row * Lanes), rates + (row * Lanes), fields + (row * Lanes), change + (above * stride));
                    row = (row + 1) & ((row + 1 - rowCount) >> 31);
                }
            }

            int wrapped = firstRow + count - rowCount;
            if (wrapped > 0)
            {
                tree.Touch(firstBlock, wrapped);
            }

            tree.Touch(firstBlock + firstRow, Math.Min(count, rowCount - firstRow));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddToPairField(int x, int y, int* change, int stride)
    {
        (int firstRow, int count) = RowsNear(y);
        for (int index = kernel.FirstStrip[x]; index < kernel.FirstStrip[x + 1]; index++)
        {
            int strip = kernel.Strips[index];
            for (int done = 0, row = firstRow; done < count; done++, row = row + 1 == rows ? 0 : row + 1)
            {
                int* source = change + ((row < y ? row - y + rows : row - y) * stride) + (strip * Lanes) - x + width;
                var target = (Vector256<int>*)(pairField + (((strip * rows) + row) * Lanes));
                target[0] += Vector256.Load(source);
                target[1] += Vector256.Load(source + 8);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int First, int Count) RowsNear(int y) => ((2 * kernel.ReachY) + 1) * Automaton.Channels is var count && count < rows
        ? (FirstRow(y, kernel.ReachY), count)
        : (0, rows);

    // A patch reaches less than once around the torus, so one correction is enough.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstRow(int y, int reach)
    {
        int row = (y - reach) * Automaton.Channels;
        return row + ((row >> 31) & rows);
    }
}
