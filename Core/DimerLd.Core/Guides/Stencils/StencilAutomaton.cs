using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// What a jump touches, for a model's rules and the stencils of a guide, whatever the guide's values. A <em>slot</em>
/// is one channel of one cell. Slots run along x in whole vectors, then over the channels, then over y and z.
/// </summary>
internal sealed unsafe class StencilAutomaton
{
    public const int Lanes = 8;

    public readonly int* SlotOfCell;
    public readonly int* CellOfSlot;
    public readonly int* ChannelOfVector;
    public readonly ChannelReach* Channels;

    /// <summary>The tables of the rules' stencils, whose keys come first in each cell.</summary>
    public readonly RuleEntries* Rules;

    /// <summary>For each cell, its row in the channels' shifts.</summary>
    public readonly int* KindOf;

    private static readonly ConditionalWeakTable<Model, StencilAutomaton> Plain = [];

    private readonly PinnedMemory memory = new();

    public StencilAutomaton(Model model, IReadOnlyList<Stencil> valued)
    {
        (Grid grid, IReadOnlyList<RuleStencil> rules, int channels) = (
            model.Grid,
            model.Finder.Stencils,
            model.Rules.Channels
        );
        Merger = new StencilMerger(model, valued);
        Layout = new StencilLayout(model, [.. rules.Select(each => each.Stencil), .. Merger.Kept]);
        RowLength = (grid.Width + Lanes - 1) / Lanes * Lanes;
        Slots =
            ((grid.Height * grid.Depth * channels * RowLength) + SlotLayout.Lanes - 1)
            / SlotLayout.Lanes
            * SlotLayout.Lanes;
        SlotOfCell = memory.Copy(
            Enumerable
                .Range(0, grid.Cells)
                .Select(cell => (cell / grid.Width * channels * RowLength) + (cell % grid.Width))
        );
        CellOfSlot = memory.Copy(
            Enumerable.Range(0, Slots).Select(slot => (slot / RowLength / channels * grid.Width) + (slot % RowLength))
        );
        ChannelOfVector = memory.Copy(
            Enumerable.Range(0, Slots / Lanes).Select(vector => vector * Lanes / RowLength % channels)
        );
        Rules = memory.Allocate<RuleEntries>(rules.Count);
        foreach ((int index, RuleStencil each) in rules.Index())
        {
            Rules[index] = new RuleEntries
            {
                Size = each.Stencil.Size,
                Effects = memory.Copy(each.Effects),
                Rates = memory.Copy(each.Rates),
                Factors = each.Factors is null ? null : memory.Copy(each.Factors),
            };
        }

        Terms = [.. Enumerable.Range(0, rules.Count).Where(index => rules[index].Channel == RuleStencil.OfTerms)];
        var reached = Enumerable.Range(0, channels).Select(ReachedBy).ToArray();
        var shifts = new Shifts(
            grid,
            reached.SelectMany(
                (each, channel) => each.Slots.Select(slot => slot.Cell).Concat(model.Rules.SitesOf(channel))
            )
        );
        KindOf = memory.Copy(shifts.KindOf);
        Channels = memory.Allocate<ChannelReach>(channels);
        foreach ((int channel, (var slots, int withNewRates)) in reached.Index())
        {
            (Placement[] placements, IReadOnlyList<Site> sites) = (
                Layout.Placements[channel],
                model.Rules.SitesOf(channel)
            );
            int[] own = [.. Enumerable.Range(0, rules.Count).Where(index => rules[index].Channel == channel)];
            Channels[channel] = new ChannelReach
            {
                Placements = placements.Length,
                FirstTerm = placements.Count(placement => placement.Stencil < rules.Count - Terms.Length),
                FirstValued = placements.Count(placement => placement.Stencil < rules.Count),
                StencilOfPlacement = memory.Copy(placements.Select(placement => placement.Stencil)),
                OwnCount = own.Length,
                Own = memory.Copy(own),
                SiteCount = sites.Count,
                SiteShifts = memory.Copy(
                    shifts
                        .Table(sites)
                        .Select((shift, index) => shift + (sites[index % sites.Count].Sublattice * grid.Cells))
                ),
                SlotCount = slots.Length,
                WithNewRates = withNewRates,
                CellShifts = memory.Copy(shifts.Table([.. slots.Select(slot => slot.Cell)])),
                ChannelOfSlot = memory.Copy(slots.Select(slot => slot.Channel)),
            };
        }
    }

    public StencilLayout Layout { get; }

    public StencilMerger Merger { get; }

    /// <summary>The stencils of the local terms.</summary>
    public int[] Terms { get; }

    public int RowLength { get; }

    public int Slots { get; }

    /// <summary>The automaton of the rules alone.</summary>
    public static StencilAutomaton Of(Model model) => Plain.GetValue(model, _ => new StencilAutomaton(model, []));

    // The slots whose rates a jump can change, then those where it can only change the guide's ratio.
    private ((int Channel, Site Cell)[] Slots, int WithNewRates) ReachedBy(int channel)
    {
        (Grid grid, IReadOnlyList<RuleStencil> rules) = (Layout.Model.Grid, Layout.Model.Finder.Stencils);
        (int, Site)[] withNewRates =
        [
            .. from touched in Layout.Placements[channel]
            where touched.Stencil < rules.Count && rules[touched.Stencil].Channel != RuleStencil.OfTerms
            select (rules[touched.Stencil].Channel, touched.Cell),
        ];
        var others =
            from other in Layout.Placements.Index()
            from seen in other.Item
            where seen.Stencil >= rules.Count
            join touched in Layout.Placements[channel] on seen.Stencil equals touched.Stencil
            select (other.Index, grid.Shortest(touched.Cell.Minus(seen.Cell)));
        return ([.. withNewRates.Union(others)], withNewRates.Distinct().Count());
    }
}

/// <summary>A <see cref="RuleStencil"/> for the loops over jumps.</summary>
internal unsafe struct RuleEntries
{
    public int Size;
    public int* Effects;
    public double* Rates;
    public double* Factors;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double RateAt(int entry, int cell) => Factors is null ? Rates[entry] : Rates[entry] * Factors[cell];
}

/// <summary>What the moves of one channel read and touch. Shifts are indexed by the kind of the cell first.</summary>
internal unsafe struct ChannelReach
{
    // The placements of rates come first, then those of local terms, then the guide's.
    public int Placements;
    public int FirstTerm;
    public int FirstValued;
    public int* StencilOfPlacement;

    // The stencils that give its rate.
    public int OwnCount;
    public int* Own;

    // The sites that it changes.
    public int SiteCount;
    public int* SiteShifts;

    // The slots that it affects. Only the first few can get another move.
    public int SlotCount;
    public int WithNewRates;
    public int* CellShifts;
    public int* ChannelOfSlot;
}
