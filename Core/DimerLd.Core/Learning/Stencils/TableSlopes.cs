using System.Runtime.CompilerServices;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// The derivatives with respect to the escape rate, the tables and the site fields of a stencil guide.
/// </summary>
internal sealed unsafe class TableSlopes : TermSlopes
{
    private static readonly ConditionalWeakTable<StencilAutomaton, Tuple<StencilLayout, (int, double)[][]>> Built = [];

    private readonly Walker walker;
    private readonly Model model;
    private readonly StencilLayout layout;
    private readonly (int Parameter, double Amount)[][] entries;
    private readonly int[] siteClasses;
    private readonly int firstField;
    private readonly int[] keys;

    public TableSlopes(Walker walker, StencilBasis basis)
    {
        (this.walker, model, Parameters, firstField) = (walker, walker.Model, basis.FirstCoupling, basis.FirstField);
        (layout, entries) = Built.GetValue(basis.AutomatonOn(model), _ =>
            new(new StencilLayout(model, basis.StencilsOn(model)), basis.EntriesOn(model))
        );
        (siteClasses, keys) = (basis.SiteClassesOn(model), new int[layout.KeyCount]);
    }

    public override int Parameters { get; }

    public override int SlowSums => Parameters - firstField;

    public override double StepScale(int parameter) => WindowSlopes.Scale;

    /// <summary>
    /// A number that is the same for configurations whose cells have the same keys, wherever those lie among alike
    /// sites.
    /// </summary>
    public ulong Signature(ReadOnlySpan<byte> cells)
    {
        layout.Read(cells, keys);
        ulong sum = 0;
        for (int cell = 0; cell < model.Grid.Cells; cell++)
        {
            ulong mixed = siteClasses.Length == 0 ? 0 : (ulong)siteClasses[cell];
            foreach (int key in keys.AsSpan(cell * entries.Length, entries.Length))
            {
                mixed = (mixed + (ulong)key + 1) * 0x9E3779B97F4A7C15;
                mixed ^= mixed >> 29;
            }

            sum += mixed;
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddSums(Span<float> row)
    {
        layout.Read(walker.Cells, keys);
        for (int index = 0; index < keys.Length; index++)
        {
            Add(row, entries[index % entries.Length], keys[index], 1);
        }

        AddSlowSums(walker.Cells, row[firstField..]);
    }

    public override void AddSlowSums(ReadOnlySpan<byte> cells, Span<float> row)
    {
        for (int position = 0; position < siteClasses.Length; position++)
        {
            AddField(row, position, cells[position], 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddGradient(Span<float> row)
    {
        layout.Read(walker.Cells, keys);
        foreach (Move move in model.MovesFrom(walker.Cells.ToArray()))
        {
            (Effect effect, int cell, double rate) = (
                model.Rules.Effects[move.Effect],
                move.Position % model.Grid.Cells,
                walker.GuidedRate(move)
            );
            Placement[] placements = layout.Placements[effect.Channel];
            int* shifts = layout.KeyShifts[effect.Channel] + (layout.KindOf[cell] * placements.Length);
            for (int index = 0; index < placements.Length; index++)
            {
                int key = keys[(cell * entries.Length) + shifts[index]];
                Add(row, entries[placements[index].Stencil], key + layout.Steps[move.Effect][index], rate);
                Add(row, entries[placements[index].Stencil], key, -rate);
            }

            foreach (SiteChange site in siteClasses.Length == 0 ? [] : effect.Changes)
            {
                int position = model.Grid.Shift(cell, site.At);
                AddField(row[firstField..], position, site.To, rate);
                AddField(row[firstField..], position, site.From, -rate);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(Span<float> row, (int Parameter, double Amount)[] table, int key, double weight)
    {
        if (table[StencilLayout.Entry(key, table.Length - 1)] is ( >= 0 and var parameter, var amount))
        {
            row[parameter] += (float)(weight * amount);
        }
    }

    private void AddField(Span<float> row, int position, int symbol, double weight)
    {
        for (
            int density = 0, densities = model.Alphabet.Densities;
            siteClasses[position] >= 0 && density < densities;
            density++
        )
        {
            row[(siteClasses[position] * densities) + density] += (float)(
                weight * model.Alphabet.Density(density, symbol)
            );
        }
    }
}
