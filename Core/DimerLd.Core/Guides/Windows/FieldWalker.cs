using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The dynamics under two shifted fields and no other term. A move's own window then decides its rate, so a jump renews
/// only the few possible moves around it. The next is drawn from a list, and kept in proportion to its rate.
/// </summary>
internal sealed unsafe class FieldWalker : AutomatonWalker
{
    // Rates that lie further apart would have too many draws refused.
    private const double WidestRates = 8;

    private readonly float* weightOfMove;
    private readonly int* effectOfMove;
    private readonly byte* channelsOfState;
    private readonly float* rates;
    private readonly int* ranks;
    private readonly int* list;
    private readonly int bits;
    private (ShiftedField First, ShiftedField Second) fields;
    private int possible;
    private float fastest;

    public FieldWalker(WindowSpace space, double field, ShiftedField none)
        : base(space.Model, field, space, 0)
    {
        PositionKind[] kinds = [.. space.KindOf.Select(kind => space.Kinds[kind])];
        weightOfMove = Memory.Copy(
            kinds.SelectMany(kind => kind.Rates.Select((_, at) => (float)kind.TiltedRate(Model.Rules, at, field)))
        );
        effectOfMove = Memory.Copy(kinds.SelectMany(kind => kind.Effects));
        channelsOfState = Memory.Copy(
            kinds.Select(kind => (byte)kind.Rates.Select((rate, channel) => rate > 0 ? 1 << channel : 0).Sum())
        );
        int slots = Model.Grid.Count * space.Channels;
        rates = Memory.Allocate<float>(slots);
        ranks = Memory.Allocate<int>(slots);
        list = Memory.Allocate<int>(slots + 1);
        (fields, bits) = ((none, none), Bits(space));
    }

    /// <summary>The moves around a jump must fit the bits of one number.</summary>
    public static bool Suits(WindowSpace space) =>
        space.Channels <= 8
        && space.Placements.Length << Bits(space) <= 64
        && space.Kinds.SelectMany(kind => kind.Rates).Where(rate => rate > 0).ToArray() is [_, ..] rates
        && rates.Max() <= WidestRates * rates.Min();

    public override double LogWeight() => 0;

    public override double GuidedRate(Move move) =>
        rates[(move.Position * Automaton.Channels) + Model.Rules.Effects[move.Effect].Channel];

    /// <summary>From now on the factors of these two fields multiply the rates.</summary>
    public void Feel((ShiftedField, ShiftedField) both)
    {
        fields = both;
        Rebuild();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        int slot = Pick(ref random);
        Automaton automaton = Automaton;
        int channels = automaton.Channels;
        (int position, int channel) = channels == 1 ? (slot, 0) : Math.DivRem(slot, channels);
        int effect = effectOfMove[(WindowMemory[position] * channels) + channel];
        int* around = automaton.Around + (position * automaton.AroundStride);
        (ulong could, ulong can) = StepWindows(around, automaton.Next + (channel * automaton.Placements));
        Renew(around, could | can);
        Relist(around, could & ~can, can & ~could);
        Apply(effect, around);
        return automaton.IncrementOfEffect[effect];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Rebuild()
    {
        (int channels, int positions, int count, float most) = (Automaton.Channels, Model.Grid.Count, 0, 0);
        (double guided, double escape, double potential) = (0, 0, 0);
        for (int position = 0, slot = 0; position < positions; position++)
        {
            int state = WindowMemory[position];
            escape += Automaton.EscapeOfKind[Automaton.KindOf[state]];
            potential += Automaton.PotentialOfKind[Automaton.KindOf[state]];
            for (int channel = 0; channel < channels; channel++, slot++)
            {
                float rate = rates[slot] = RateOf(position, (state * channels) + channel);
                (list[count], ranks[slot]) = (slot, count);
                count += (channelsOfState[state] >> channel) & 1;
                (guided, most) = (guided + rate, float.MaxNative(most, rate));
            }
        }

        (possible, fastest, GuidedEscapeRate, EscapeRate, Potential) = (count, most, guided, escape, potential);
    }

    private static int Bits(WindowSpace space) =>
        BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)space.Channels));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Pick(ref RandomStream random)
    {
        for (int refused = 0; ; refused++)
        {
            // A move far faster than the rest may be long gone.
            if (refused == possible)
            {
                fastest = FastestNow();
            }

            int slot = list[Math.BigMul(random.NextBits(), (ulong)possible, out ulong rest)];
            if (RandomStream.Uniform(rest) * fastest < rates[slot])
            {
                return slot;
            }
        }
    }

    private float FastestNow()
    {
        float most = 0;
        for (int rank = 0; rank < possible; rank++)
        {
            most = Math.Max(most, rates[list[rank]]);
        }

        return most > 0 ? most : throw new GuideDivergedException("its rates are not finite and positive");
    }

    /// <summary>Returns a bit for each move of the touched windows that was possible, and for each that is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private (ulong Could, ulong Can) StepWindows(int* around, ushort* next)
    {
        Automaton automaton = Automaton;
        ushort* windows = WindowMemory;
        byte* open = channelsOfState;
        (ulong could, ulong can, int width) = (0, 0, 1 << bits);
        nint placement = automaton.Placements - 1;
        nint stride = automaton.Placements * automaton.Channels;
        for (nint first = automaton.PlacementsThatChangeMoves; placement >= first; placement--)
        {
            ushort* window = windows + around[placement];
            can = (can << width) | open[*window];
            *window = next[(*window * stride) + placement];
        }

        (double escape, double potential, could) = (0, 0, can);
        for (; placement >= 0; placement--)
        {
            ushort* window = windows + around[placement];
            nint before = *window;
            nint after = *window = next[(before * stride) + placement];
            (could, can) = ((could << width) | open[before], (can << width) | open[after]);
            (before, after) = (automaton.KindOf[before], automaton.KindOf[after]);
            escape += automaton.EscapeOfKind[after] - automaton.EscapeOfKind[before];
            potential += automaton.PotentialOfKind[after] - automaton.PotentialOfKind[before];
        }

        (EscapeRate, Potential) = (EscapeRate + escape, Potential + potential);
        return (could, can);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Renew(int* around, ulong moves)
    {
        (int channels, float most, double guided) = (Automaton.Channels, fastest, GuidedEscapeRate);
        for (; moves != 0; moves &= moves - 1)
        {
            int bit = BitOperations.TrailingZeroCount(moves);
            (int position, int channel) = (around[bit >> bits], bit & ((1 << bits) - 1));
            float* known = rates + (position * channels) + channel;
            float rate = RateOf(position, (WindowMemory[position] * channels) + channel);
            (guided, most, *known) = (guided + ((double)rate - *known), float.MaxNative(most, rate), rate);
        }

        (GuidedEscapeRate, fastest) = (guided, most);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Relist(int* around, ulong closed, ulong opened)
    {
        int count = possible;
        for (; opened != 0; opened &= opened - 1)
        {
            int slot = list[count] = SlotOf(around, opened);
            ranks[slot] = count++;
        }

        for (; closed != 0; closed &= closed - 1)
        {
            (int rank, int last) = (ranks[SlotOf(around, closed)], list[--count]);
            (list[rank], ranks[last]) = (last, rank);
        }

        // Rounding must not leave a rate where no move is.
        (possible, GuidedEscapeRate) = (count, count > 0 ? GuidedEscapeRate : 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SlotOf(int* around, ulong moves)
    {
        int bit = BitOperations.TrailingZeroCount(moves);
        return (around[bit >> bits] * Automaton.Channels) + (bit & ((1 << bits) - 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float RateOf(int position, int move) =>
        weightOfMove[move] * fields.First.FactorOf(position, move) * fields.Second.FactorOf(position, move);
}
