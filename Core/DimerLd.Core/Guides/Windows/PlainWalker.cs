using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The dynamics without a guide. Moves then take only a few distinct rates, so they sit in one bin per rate and a jump
/// is picked in constant time (Bortz, Kalos and Lebowitz). Bin 0 holds the moves that are not possible.
/// </summary>
internal sealed unsafe class PlainWalker : AutomatonWalker
{
    private const int MostTerrains = 32;

    private readonly int slots;
    private readonly int bins;
    private readonly int* binOfState;
    private readonly double* rateOfBin;
    private readonly double* tiltedRateOfBin;
    private readonly int* sizeOfBin;
    private readonly int* members;
    private readonly int* rankOfSlot;
    private readonly bool hasPotential;

    public PlainWalker(Model model, double field, WindowSpace space)
        : base(model, field, space, 0)
    {
        (double Rate, double Tilted)[] ofKind =
        [
            .. space.Kinds.SelectMany(kind =>
                kind.Rates.Select((rate, channel) => (rate, kind.TiltedRate(model.Rules, channel, field)))
            ),
        ];
        List<(double Rate, double Tilted)> distinct = [.. ofKind.Prepend((0, 0)).Distinct()];
        (slots, bins, hasPotential) = (model.Grid.Count * space.Channels, distinct.Count, model.Rules.Terms.Count > 0);
        binOfState = Memory.Copy(
            space.KindOf.SelectMany(kind =>
                ofKind.Skip(kind * space.Channels).Take(space.Channels).Select(rates => distinct.IndexOf(rates))
            )
        );
        rateOfBin = Memory.Copy(distinct.Select(bin => bin.Rate));
        tiltedRateOfBin = Memory.Copy(distinct.Select(bin => bin.Tilted));
        sizeOfBin = Memory.Allocate<int>(bins);
        members = Memory.Allocate<int>(bins * slots);
        rankOfSlot = Memory.Allocate<int>(slots);
    }

    /// <summary>A jump looks at every bin, so under disorder a tree of rates is faster.</summary>
    public static bool Suits(WindowSpace space) => space.Model.Terrain.Count <= MostTerrains;

    public override double LogWeight() => 0;

    public override double GuidedRate(Move move) =>
        tiltedRateOfBin[
            binOfState[(WindowMemory[move.Position] * Automaton.Channels) + Model.Rules.Effects[move.Effect].Channel]
        ];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        Automaton automaton = Automaton;
        int bin = bins == 2 ? 1 : PickBin(ref random);
        int slot = members[(bin * slots) + random.NextBelow(sizeOfBin[bin])];
        int channels = automaton.Channels;
        (int position, int channel) = channels == 1 ? (slot, 0) : Math.DivRem(slot, channels);
        ushort* windows = WindowMemory;
        int effect = automaton.EffectOfKind[(automaton.KindOf[windows[position]] * channels) + channel];
        int* around = automaton.Around + (position * automaton.AroundStride);
        Apply(effect, around);

        int placements = automaton.Placements;
        ushort* next = automaton.Next + (channel * placements);
        for (int placement = 0; placement < placements; placement++)
        {
            int at = around[placement];
            int before = windows[at];
            int after = next[(before * channels * placements) + placement];
            windows[at] = (ushort)after;
            for (int other = 0; other < channels; other++)
            {
                Rebin(
                    (at * channels) + other,
                    binOfState[(before * channels) + other],
                    binOfState[(after * channels) + other]
                );
            }

            if (hasPotential)
            {
                Potential +=
                    automaton.PotentialOfKind[automaton.KindOf[after]]
                    - automaton.PotentialOfKind[automaton.KindOf[before]];
            }
        }

        SumBins();
        return automaton.IncrementOfEffect[effect];
    }

    public override void Rebuild()
    {
        new Span<int>(sizeOfBin, bins).Clear();
        (int channels, double potential) = (Automaton.Channels, 0);
        for (int position = 0, slot = 0; slot < slots; position++)
        {
            potential += Automaton.PotentialOfKind[Automaton.KindOf[WindowMemory[position]]];
            for (int channel = 0; channel < channels; channel++)
            {
                Add(slot++, binOfState[(WindowMemory[position] * channels) + channel]);
            }
        }

        Potential = potential;
        SumBins();
    }

    private int PickBin(ref RandomStream random)
    {
        double remaining = random.NextUniform() * GuidedEscapeRate;
        int chosen = 0;
        for (int bin = 1; bin < bins && remaining >= 0; bin++)
        {
            chosen = sizeOfBin[bin] > 0 ? bin : chosen;
            remaining -= sizeOfBin[bin] * tiltedRateOfBin[bin];
        }

        return chosen;
    }

    // It also runs when the bin stays the same: that costs less than a branch which cannot be predicted.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Rebin(int slot, int from, int to)
    {
        int* bin = members + (from * slots);
        int last = bin[--sizeOfBin[from]];
        int rank = rankOfSlot[slot];
        bin[rank] = last;
        rankOfSlot[last] = rank;
        Add(slot, to);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int slot, int bin)
    {
        int rank = sizeOfBin[bin]++;
        members[(bin * slots) + rank] = slot;
        rankOfSlot[slot] = rank;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SumBins()
    {
        (double escape, double tilted) = (0, 0);
        for (int bin = 1; bin < bins; bin++)
        {
            escape += sizeOfBin[bin] * rateOfBin[bin];
            tilted += sizeOfBin[bin] * tiltedRateOfBin[bin];
        }

        (EscapeRate, GuidedEscapeRate) = (escape, tilted);
    }
}
