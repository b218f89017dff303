using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// The sums over a configuration that a stencil guide weighs, in the order of its parameters: the escape rate, how
/// often each class of contents occurs, the densities on each class of sites, and their pairs at each class of
/// distance.
/// </summary>
/// <param name="hasEscapeRate">Whether the first parameter counts.</param>
/// <param name="tables">The classes of contents.</param>
/// <param name="siteClasses">The class of each position, or −1. They count only on a grid with as many.</param>
/// <param name="densities">The <see cref="Alphabet.Densities"/> of the model.</param>
/// <param name="couplings">The pairs, each from both of its ends.</param>
internal sealed class StencilBasis(
    bool hasEscapeRate,
    ClassTable[] tables,
    int[] siteClasses,
    int densities,
    Coupling[] couplings
)
{
    private readonly ConditionalWeakTable<Model, StencilAutomaton> automata = [];

    /// <summary>The escape rate alone.</summary>
    public static StencilBasis OfEscapeRate { get; } = new(true, [], [], 0, []);

    public IReadOnlyList<ClassTable> Tables => tables;

    public IReadOnlyList<Coupling> Couplings => couplings;

    /// <summary>
    /// The first parameter of the sites' fields, which go by class, then density. That of the escape rate is 0.
    /// </summary>
    public int FirstField { get; } = 1 + tables.SelectMany(table => table.Classes).Append(0).Max();

    public int FirstCoupling => FirstField + ((1 + siteClasses.Append(-1).Max()) * densities);

    public int Parameters => FirstCoupling + 1 + couplings.Select(coupling => coupling.Class).Append(-1).Max();

    public static StencilBasis Read(BinaryReader reader) =>
        new(
            reader.ReadBoolean(),
            [.. reader.ReadList(() => ClassTable.Read(reader))],
            reader.ReadArray<int>(),
            reader.ReadInt32(),
            reader.ReadArray<Coupling>()
        );

    public void Write(BinaryWriter writer)
    {
        writer.Write(hasEscapeRate);
        writer.WriteList(tables, table => table.Write(writer));
        writer.WriteArray<int>(siteClasses);
        writer.Write(densities);
        writer.WriteArray<Coupling>(couplings);
    }

    /// <summary>Whether every number that it holds has a meaning for a model.</summary>
    public bool Suits(Model model) =>
        tables.All(table => table.Levels.Length == model.Alphabet.Count && table.Sites.All(model.Lattice.Cell.Has))
        && (siteClasses.Length == 0 || densities == model.Alphabet.Densities)
        && (couplings.Length == 0 || DensityChanges.Of(model) is not null)
        && couplings.All(pair =>
            pair.Class >= 0 && model.Lattice.Cell.Has(pair.To) && (uint)pair.Sublattice < model.Grid.Sublattices
        );

    /// <summary>The class of each position of a model, or none.</summary>
    public int[] SiteClassesOn(Model model) => siteClasses.Length == model.Grid.Count ? siteClasses : [];

    /// <summary>The stencils of the rules' rates, then those of the tables.</summary>
    public Stencil[] StencilsOn(Model model) =>
        [.. RatesOf(model).Select(rules => rules.Stencil), .. tables.Select(table => table.Stencil)];

    /// <summary>
    /// For each of those stencils and each entry, the parameter that it counts towards, or −1, and by how much.
    /// </summary>
    public (int Parameter, double Amount)[][] EntriesOn(Model model)
    {
        // Where rates depend on the position, the escape rate is that of their means.
        (int, double)[] OfRates(RuleStencil rules)
        {
            double mean = (rules.Factors?.Sum() / model.Lattice.Box.Cells) ?? 1;
            return Array.ConvertAll(rules.Rates, rate => (0, mean * rate));
        }

        return
        [
            .. RatesOf(model).Select(OfRates),
            .. tables.Select(table => table.Classes.Append(-1).Select(each => (each, 1.0)).ToArray()),
        ];
    }

    public StencilAutomaton AutomatonOn(Model model) =>
        automata.GetValue(model, _ => new StencilAutomaton(model, StencilsOn(model)));

    private IEnumerable<RuleStencil> RatesOf(Model model) =>
        model.Finder.Stencils.Where(rules => hasEscapeRate && rules.Channel != RuleStencil.OfTerms);
}

/// <summary>A pair of sites: one of a sublattice in any cell, and one at an offset from that cell.</summary>
internal readonly record struct Coupling(int Sublattice, Site To, int Class);
