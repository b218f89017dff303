using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>The local terms of a stencil guide, compiled for one model. All its walkers share it.</summary>
internal sealed unsafe class StencilKernel
{
    /// <summary>The table of each stencil of the layout that belongs to the guide.</summary>
    public readonly ValueTable* Tables;

    /// <summary>The same for each placement of each channel.</summary>
    public readonly ValueTable** TablesOfChannel;

    /// <summary>
    /// For each position, where its row of <see cref="SiteValues"/> starts; null if sites have no fields.
    /// </summary>
    public readonly int* RowOfSite;

    /// <summary>What a site adds to log ℓ, by its class, then its symbol.</summary>
    public readonly float* SiteValues;

    private const double LargestValue = 400;

    private readonly PinnedMemory memory = new();

    /// <summary>No guide.</summary>
    public StencilKernel(Model model) => Automaton = StencilAutomaton.Of(model);

    public StencilKernel(Model model, StencilBasis basis, double[] values)
    {
        if (!values.All(value => Math.Abs(value) < LargestValue))
        {
            throw new GuideDivergedException("its table is not finite, or is huge");
        }

        (Automaton, Couplings, Alphabet alphabet) = (basis.AutomatonOn(model), basis.Couplings, model.Alphabet);
        double[] ValuesOf((int Parameter, double Amount)[] entries) =>
            Array.ConvertAll(entries, entry => entry.Parameter < 0 ? 0 : entry.Amount * values[entry.Parameter]);
        Tables = memory.Allocate<ValueTable>(Automaton.Layout.Stencils.Count);
        foreach (
            (int index, double[] table) in Automaton.Merger.Merge([.. basis.EntriesOn(model).Select(ValuesOf)]).Index()
        )
        {
            Tables[model.Finder.Stencils.Count + index] = new ValueTable
            {
                Size = table.Length - 1,
                Values = memory.Copy(Array.ConvertAll(table, value => (float)value)),
            };
        }

        TablesOfChannel = (ValueTable**)
            memory.Copy(
                Automaton.Layout.Placements.Select(all =>
                    (nint)memory.Copy(all.Select(placement => Tables[placement.Stencil]))
                )
            );
        if (basis.SiteClassesOn(model) is [_, ..] classes)
        {
            // The first row is that of no class.
            RowOfSite = memory.Copy(classes.Select(each => (1 + each) * alphabet.Count));
            SiteValues = memory.Copy(
                from fields in values[basis.FirstField..basis.FirstCoupling].Chunk(alphabet.Densities).Prepend([])
                from symbol in alphabet.Symbols
                select (float)fields.Select((strength, density) => strength * alphabet.Density(density, symbol)).Sum()
            );
        }

        double[] strengths = values[basis.FirstCoupling..];
        Pairs = strengths.All(strength => strength == 0) ? null : new PairFields(model, Couplings, strengths);
    }

    public StencilAutomaton Automaton { get; }

    public bool IsGuided => Tables is not null;

    public IReadOnlyList<Coupling> Couplings { get; } = [];

    public PairFields? Pairs { get; }
}

/// <summary>The value of each entry of a stencil.</summary>
internal unsafe struct ValueTable
{
    public int Size;
    public float* Values;
}
