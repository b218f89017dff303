using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// The dynamics of any model on any lattice, under a stencil guide or none. A jump steps the keys that it touches, and
/// works out afresh the slots that read those. It allocates nothing, and but for the depth of a tree costs the same at
/// any L.
/// </summary>
internal sealed unsafe class StencilWalker : Walker
{
    /// <summary>
    /// In these units the sum of the log ratios is exact, so its changes do not depend on what a walker did before.
    /// </summary>
    public const double GainUnit = 1.0 / (1 << 22);

    private const int Lanes = StencilAutomaton.Lanes;

    private readonly PinnedMemory memory = new();
    private readonly StencilKernel kernel;
    private readonly StencilAutomaton automaton;
    private readonly StencilLayout layout;
    private readonly RateTree tree;
    private readonly Marks changedVectors;
    private readonly int stencils;
    private readonly EffectData* effectData;

    // The cells and then the pair fields, which are all that a snapshot holds.
    private readonly byte* cells;
    private readonly int* fields;
    private readonly int* keys;

    // A slot's rate is weight · exp(exponent + multiple · field).
    private readonly int* effects;
    private readonly double* plainRates;
    private readonly float* weights;
    private readonly float* exponents;
    private readonly float* multiples;

    private readonly int* possible;

    private PairSums? pairSums;
    private int lastEffect;
    private int jumpsUntilSum;
    private double gained;

    public StencilWalker(StencilKernel kernel, double field)
        : base(kernel.Automaton.Layout.Model, field)
    {
        (this.kernel, automaton, layout) = (kernel, kernel.Automaton, kernel.Automaton.Layout);
        (int slots, int cellBytes, stencils) = (automaton.Slots, (Model.Grid.Count + 63) & ~63, layout.Stencils.Count);
        SnapshotSize = cellBytes + (kernel.Pairs is null ? 0 : slots * sizeof(int));
        (tree, changedVectors) = (new RateTree(slots / SlotLayout.Lanes), new Marks(slots / Lanes));
        cells = memory.Allocate<byte>(cellBytes + (slots * sizeof(int)));
        fields = (int*)(cells + cellBytes);
        keys = memory.Allocate<int>(layout.KeyCount);
        effects = memory.Allocate<int>(slots);
        plainRates = memory.Allocate<double>(slots);
        weights = kernel.IsGuided ? memory.Allocate<float>(slots) : tree.Rates;
        exponents = memory.Allocate<float>(slots);
        multiples = memory.Allocate<float>(slots);
        possible = memory.Allocate<int>(slots + 1);

        // The entry before the first is that of no effect.
        effectData = memory.Allocate<EffectData>(Model.Rules.Effects.Count + 1) + 1;
        foreach ((int index, Effect effect) in Model.Rules.Effects.Index())
        {
            int multiple = kernel.Pairs?.Changes.Multiples[index] ?? 0;
            effectData[index] = new EffectData(
                effect.Increment,
                Math.Exp(-field * effect.Increment),
                (float)(multiple * (kernel.Pairs?.Unit ?? 0)),
                (float)(multiple * multiple * (kernel.Pairs?.OwnPairs[effect.Channel] ?? 0))
            );
        }
    }

    public StencilAutomaton Automaton => automaton;

    /// <summary>The reference rate of every slot.</summary>
    public float* Rates => tree.Rates;

    /// <summary>If it is set, a guided walker adds each vector of slots whose rates it works out afresh.</summary>
    public Marks? Refreshed { get; set; }

    public override int LastEffect => lastEffect;

    public override int SnapshotSize { get; }

    public override ReadOnlySpan<byte> Cells => new(cells, Model.Grid.Count);

    public override double LogWeightGained => gained;

    public int SlotOf(Move move) =>
        automaton.SlotOfCell[move.Position % Model.Grid.Cells]
        + (Model.Rules.Effects[move.Effect].Channel * automaton.RowLength);

    /// <summary>The effect that is possible in a slot whose rate is not zero.</summary>
    public int EffectAt(int slot) => effects[slot];

    /// <summary>What the move of such a slot would add to log ℓ.</summary>
    public double LogRatioAt(int slot) => exponents[slot] + ((double)multiples[slot] * fields[slot]);

    public override double GuidedRate(Move move) => tree.Rates[SlotOf(move)];

    public override double LogWeight()
    {
        double sum = 0;
        for (int key = 0; kernel.IsGuided && key < layout.KeyCount; key++)
        {
            ValueTable table = kernel.Tables[key % stencils];
            sum += table.Values is null ? 0 : table.Values[StencilLayout.Entry(keys[key], table.Size)];
        }

        for (int position = 0; kernel.RowOfSite is not null && position < Model.Grid.Count; position++)
        {
            sum += kernel.SiteValues[kernel.RowOfSite[position] + cells[position]];
        }

        if (kernel.Pairs is { } pairs)
        {
            var counts = new float[pairs.Strengths.Length];
            (pairSums ??= new PairSums(Model, kernel.Couplings)).AddPairs(Cells, counts);
            sum += counts.Zip(pairs.Strengths, (count, strength) => count * strength).Sum();
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double LogWeightDrift()
    {
        Vector256<float> sum = default;
        for (int slot = 0; kernel.IsGuided && slot < automaton.Slots; slot += Lanes)
        {
            sum += Vector256.Load(tree.Rates + slot) * LogRatiosFrom(slot);
        }

        return Vector256.Sum(sum);
    }

    public override void Load(ReadOnlySpan<byte> cells)
    {
        cells[..Model.Grid.Count].CopyTo(new Span<byte>(this.cells, Model.Grid.Count));
        if (kernel.Pairs is { } pairs)
        {
            new Span<int>(fields, automaton.Slots).Clear();
            for (int position = 0; position < Model.Grid.Count; position++)
            {
                if (Model.Alphabet.Density(0, cells[position]) is > 0 and var particles)
                {
                    (int sublattice, int cell) = Math.DivRem(position, Model.Grid.Cells);
                    AddKernel(pairs, Model.Rules.Channels + sublattice, cell, particles, refreshes: false);
                }
            }
        }

        Rebuild();
    }

    public override void Save(Span<byte> snapshot) => new Span<byte>(cells, SnapshotSize).CopyTo(snapshot);

    public override void Restore(ReadOnlySpan<byte> snapshot)
    {
        snapshot[..SnapshotSize].CopyTo(new Span<byte>(cells, SnapshotSize));
        Rebuild();
    }

    public override double Jump(ref RandomStream random) => JumpAt(Pick(ref random));

    /// <summary>Draws a slot in proportion to its rate.</summary>
    public int Pick(ref RandomStream random) => tree.Pick(GuidedEscapeRate, ref random);

    /// <summary>Makes the move of a slot, and returns what it adds to the observable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double JumpAt(int slot)
    {
        (int cell, int channel, int effect) = (
            automaton.CellOfSlot[slot],
            automaton.ChannelOfVector[slot / Lanes],
            lastEffect = effects[slot]
        );
        ChannelReach* reach = automaton.Channels + channel;
        gained += Math.Round(LogRatioAt(slot) / GainUnit) * GainUnit;
        Make(reach, cell, channel, effect);

        int* shifts = reach->CellShifts + (automaton.KindOf[cell] * reach->SlotCount);
        (double escape, int rowLength) = (0, automaton.RowLength);
        for (int index = 0; index < reach->WithNewRates; index++)
        {
            (int near, int other) = (cell + shifts[index], reach->ChannelOfSlot[index]);
            int at = automaton.SlotOfCell[near] + (other * rowLength);
            escape += SetRate(near, other, at);
            changedVectors.Add(at / Lanes);
        }

        if (kernel.IsGuided)
        {
            SetRatios(reach, cell, shifts);
        }

        if (kernel.Pairs is { } pairs)
        {
            AddKernel(pairs, channel, cell, pairs.Changes.Multiples[effect], refreshes: true);
        }

        foreach (int vector in changedVectors.Take())
        {
            tree.Touch(vector * Lanes);
            if (kernel.IsGuided)
            {
                Refresh(vector * Lanes);
            }
        }

        (EscapeRate, GuidedEscapeRate) = (EscapeRate + escape, tree.SumTouched());
        if (--jumpsUntilSum == 0 || GuidedEscapeRate == 0)
        {
            SumAfresh();
        }

        return effectData[effect].Increment;
    }

    protected override double IncrementDrift()
    {
        double sum = 0;
        for (int slot = 0; slot < automaton.Slots; slot++)
        {
            sum += tree.Rates[slot] * effectData[effects[slot]].Increment;
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Make(ChannelReach* reach, int cell, int channel, int effect)
    {
        int* sites = reach->SiteShifts + (automaton.KindOf[cell] * reach->SiteCount);
        foreach (ref readonly SiteChange site in Model.Rules.Effects[effect].Changes.AsSpan())
        {
            cells[cell + *sites++] = (byte)site.To;
        }

        int* own = keys + (cell * stencils);
        int* shifts = layout.KeyShifts[channel] + (layout.KindOf[cell] * reach->Placements);
        int* steps = layout.Steps[effect];
        for (int index = reach->FirstTerm; index < reach->FirstValued; index++)
        {
            RuleEntries* term = automaton.Rules + reach->StencilOfPlacement[index];
            (int key, int near) = (own[shifts[index]], ((cell * stencils) + shifts[index]) / stencils);
            Potential +=
                term->RateAt(StencilLayout.Entry(key + steps[index], term->Size), near)
                - term->RateAt(StencilLayout.Entry(key, term->Size), near);
        }

        for (int index = 0, count = reach->Placements; index < count; index++)
        {
            own[shifts[index]] += steps[index];
        }
    }

    /// <summary>Finds the move of a slot, and returns how much faster it is than the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double SetRate(int cell, int channel, int slot)
    {
        ChannelReach* reach = automaton.Channels + channel;
        (double rate, int effect) = (0, -1);
        for (int index = 0; index < reach->OwnCount; index++)
        {
            RuleEntries* rules = automaton.Rules + reach->Own[index];
            int entry = StencilLayout.Entry(keys[(cell * stencils) + reach->Own[index]], rules->Size);
            double part = rules->RateAt(entry, cell);

            // All the stencils of a channel that act name the same effect.
            effect &= rules->Effects[entry] | (part > 0 ? 0 : -1);
            rate += part;
        }

        double change = rate - plainRates[slot];
        (effects[slot], plainRates[slot], weights[slot]) = (effect, rate, (float)(rate * effectData[effect].Tilt));
        return change;
    }

    // The slots with a move are listed first, since a branch for each could not be predicted.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetRatios(ChannelReach* reach, int cell, int* shifts)
    {
        int* end = possible;
        int* slotOfCell = automaton.SlotOfCell;
        for (int index = 0, count = reach->SlotCount, rowLength = automaton.RowLength; index < count; index++)
        {
            *end = slotOfCell[cell + shifts[index]] + (reach->ChannelOfSlot[index] * rowLength);
            end += 1 + (effects[*end] >> 31);
        }

        for (int* slot = possible; slot < end; slot++)
        {
            SetRatio(*slot);
            changedVectors.Add(*slot / Lanes);
        }
    }

    /// <summary>Works out the log ratio of a slot that has a move.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetRatio(int slot)
    {
        (int cell, int channel, int effect) = (
            automaton.CellOfSlot[slot],
            automaton.ChannelOfVector[slot / Lanes],
            effects[slot]
        );
        ChannelReach* reach = automaton.Channels + channel;
        int* own = keys + (cell * stencils);
        int* shifts = layout.KeyShifts[channel] + (layout.KindOf[cell] * reach->Placements);
        int* steps = layout.Steps[effect];
        ValueTable* tables = kernel.TablesOfChannel[channel];
        float sum = effectData[effect].OwnPairs;
        for (nint index = reach->FirstValued, count = reach->Placements; index < count; index++)
        {
            float* values = tables[index].Values;
            (int key, int size) = (own[shifts[index]], tables[index].Size);
            sum +=
                values[(uint)StencilLayout.Entry(key + steps[index], size)]
                - values[(uint)StencilLayout.Entry(key, size)];
        }

        exponents[slot] = kernel.RowOfSite is null ? sum : sum + ChangeOfSiteFields(reach, cell, effect);
        multiples[slot] = effectData[effect].Multiple;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float ChangeOfSiteFields(ChannelReach* reach, int cell, int effect)
    {
        int* sites = reach->SiteShifts + (automaton.KindOf[cell] * reach->SiteCount);
        float sum = 0;
        foreach (ref readonly SiteChange site in Model.Rules.Effects[effect].Changes.AsSpan())
        {
            float* values = kernel.SiteValues + kernel.RowOfSite[cell + *sites++];
            sum += values[site.To] - values[site.From];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddKernel(PairFields pairs, int source, int cell, int times, bool refreshes)
    {
        (Grid grid, int rowLength, int channels) = (Model.Grid, automaton.RowLength, Model.Rules.Channels);
        Site centre = grid.SiteAt(cell);
        int* firstVector = pairs.Vectors + pairs.FirstVector[centre.X];
        int* endVector = pairs.Vectors + pairs.FirstVector[centre.X + 1];
        (var multiple, int touched) = (Vector256.Create(times), -1);
        int* all = fields;
        for (
            KernelRow* row = pairs.Rows + pairs.FirstRow[source], end = pairs.Rows + pairs.FirstRow[source + 1];
            row < end;
            row++
        )
        {
            int line = (Wrapped(centre.Z + row->Z, grid.Depth) * grid.Height) + Wrapped(centre.Y + row->Y, grid.Height);
            int first = ((line * channels) + row->Channel) * rowLength;
            int* values = row->Values + grid.Width - centre.X;
            for (int* column = firstVector; column < endVector; column++)
            {
                int slot = first + *column;
                *(Vector256<int>*)(all + slot) += Vector256.Load(values + *column) * multiple;
                if (refreshes && slot / RateTree.SlotsPerNode != touched)
                {
                    tree.Touch(slot);
                    touched = slot / RateTree.SlotsPerNode;
                }

                if (refreshes)
                {
                    Refresh(slot);
                }
            }
        }
    }

    // For a coordinate that is at most one period off, without a branch.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Wrapped(int at, int period) => at + (period & (at >> 31)) - (period & ((period - 1 - at) >> 31));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<float> LogRatiosFrom(int slot) =>
        Vector256.Load(exponents + slot)
        + (Vector256.Load(multiples + slot) * Vector256.ConvertToSingle(Vector256.Load(fields + slot)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Refresh(int slot)
    {
        (Vector256.Load(weights + slot) * RateBlock.Exp(LogRatiosFrom(slot))).Store(tree.Rates + slot);
        Refreshed?.Add(slot / Lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Rebuild()
    {
        layout.Read(Cells, new Span<int>(keys, layout.KeyCount));
        (int cellCount, int channels, bool isGuided) = (Model.Grid.Cells, Model.Rules.Channels, kernel.IsGuided);
        for (int cell = 0; cell < cellCount; cell++)
        {
            for (
                int channel = 0, slot = automaton.SlotOfCell[cell];
                channel < channels;
                channel++, slot += automaton.RowLength
            )
            {
                SetRate(cell, channel, slot);
                if (isGuided && effects[slot] >= 0)
                {
                    SetRatio(slot);
                }
            }
        }

        for (int slot = 0; slot < automaton.Slots; slot += Lanes)
        {
            tree.Touch(slot);
            if (isGuided)
            {
                Refresh(slot);
            }
        }

        GuidedEscapeRate = tree.SumTouched();
        SumAfresh();
    }

    // Sums that are only corrected gather rounding errors.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumAfresh()
    {
        (Vector256<double> escape, double potential) = (default, 0);
        for (int slot = 0; slot < automaton.Slots; slot += Vector256<double>.Count)
        {
            escape += Vector256.Load(plainRates + slot);
        }

        foreach (int term in automaton.Terms)
        {
            for (int cell = 0; cell < Model.Grid.Cells; cell++)
            {
                potential += automaton
                    .Rules[term]
                    .RateAt(StencilLayout.Entry(keys[(cell * stencils) + term], automaton.Rules[term].Size), cell);
            }
        }

        (EscapeRate, Potential, jumpsUntilSum) = (Vector256.Sum(escape), potential, 512 + (automaton.Slots / 4));
    }

    /// <summary>What an effect adds to the observable, e^(−s) to that power, and its part in the pair term.</summary>
    private readonly record struct EffectData(double Increment, double Tilt, float Multiple, float OwnPairs);
}
