using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// Stencils laid out on a model's grid. Each has a key in every cell. A move adds known amounts to the keys of the
/// <em>placements</em> that it touches, which serves both to make it and to ask what it would do to their entries.
/// </summary>
internal sealed unsafe class StencilLayout
{
    /// <summary>For each cell, its row in the tables of shifts.</summary>
    public readonly int* KindOf;

    /// <summary>For each effect, what it adds to the key of each placement of its channel.</summary>
    public readonly int** Steps;

    /// <summary>
    /// For each channel, where its placements' keys lie from the first of its cell, by kind, then placement.
    /// </summary>
    public readonly int** KeyShifts;

    private readonly PinnedMemory memory = new();
    private readonly Shifts shifts;
    private readonly int* siteShifts;
    private readonly int** digits;
    private readonly int siteCount;

    public StencilLayout(Model model, IReadOnlyList<Stencil> stencils)
    {
        (Model, Stencils, Grid grid) = (model, stencils, model.Grid);

        // Round a small torus, several sites of a stencil can be one site of the move.
        var touched = Enumerable
            .Range(0, model.Rules.Channels)
            .Select(channel =>
                (
                    from stencil in stencils.Index()
                    from site in stencil.Item.Sites.Index()
                    from changed in model.Rules.SitesOf(channel).Index()
                    where changed.Item.Sublattice == site.Item.Sublattice
                    let placement = new Placement(stencil.Index, grid.Shortest(changed.Item.Minus(site.Item).Cell))
                    group (Changed: changed.Index, Digits: stencil.Item.Digits[site.Index]) by placement
                ).ToArray()
            )
            .ToArray();
        Placements = [.. touched.Select(groups => groups.Select(group => group.Key).ToArray())];
        Site[] sites = [.. stencils.SelectMany(stencil => stencil.Sites)];
        shifts = new Shifts(grid, sites.Concat(Placements.SelectMany(all => all).Select(placement => placement.Cell)));
        KindOf = memory.Copy(shifts.KindOf);
        KeyShifts = Lists(
            Placements.Select(all =>
                shifts
                    .Table([.. all.Select(placement => placement.Cell)])
                    .Select((shift, index) => (shift * stencils.Count) + all[index % all.Length].Stencil)
                    .ToArray()
            )
        );
        Steps = Lists(
            model.Rules.Effects.Select(effect =>
                Array.ConvertAll(touched[effect.Channel], group =>
                    group.Sum(site =>
                        site.Digits[effect.Changes[site.Changed].To] - site.Digits[effect.Changes[site.Changed].From]
                    )
                )
            )
        );
        siteCount = sites.Length;
        siteShifts = memory.Copy(
            shifts.Table(sites).Select((shift, index) => shift + (sites[index % sites.Length].Sublattice * grid.Cells))
        );
        digits = Lists(stencils.SelectMany(stencil => stencil.Digits));
    }

    public Model Model { get; }

    public IReadOnlyList<Stencil> Stencils { get; }

    /// <summary>For each channel, the placements that its moves touch, in the order of their stencils.</summary>
    public Placement[][] Placements { get; }

    public int KeyCount => Model.Grid.Cells * Stencils.Count;

    /// <summary>The entry of a key, without a branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Entry(int key, int size) => size + ((key - size) & ((key - size) >> 31));

    /// <summary>Fills the keys of a configuration, by cell, then stencil.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(ReadOnlySpan<byte> cells, Span<int> keys)
    {
        (int cellCount, int count) = (Model.Grid.Cells, Stencils.Count);
        for (int stencil = 0, first = 0; stencil < count; first += Stencils[stencil++].Sites.Length)
        {
            int end = first + Stencils[stencil].Sites.Length;
            for (int cell = 0; cell < cellCount; cell++)
            {
                int* around = siteShifts + (KindOf[cell] * siteCount);
                int key = 0;
                for (int site = first; site < end; site++)
                {
                    key += digits[site][cells[cell + around[site]]];
                }

                keys[(cell * count) + stencil] = key;
            }
        }
    }

    private int** Lists(IEnumerable<int[]> lists)
    {
        int[][] all = [.. lists];
        int* items = memory.Flatten(all, out int* starts);
        var pointers = (int**)memory.Allocate<nint>(all.Length);
        for (int index = 0; index < all.Length; index++)
        {
            pointers[index] = items + starts[index];
        }

        return pointers;
    }
}

/// <summary>A stencil, by its index, in the cell at an offset from that of a move.</summary>
internal readonly record struct Placement(int Stencil, Site Cell);
