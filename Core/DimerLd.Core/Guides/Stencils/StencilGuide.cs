using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// The guide of models that windows cannot tabulate: log ℓ is a weighted sum of the sums of a <see
/// cref="StencilBasis"/>, plus an optional pooled term. A guide with no pool serves every L.
/// </summary>
internal sealed class StencilGuide(string family, StencilBasis basis, double[] values, DensityPool? pool = null) : Guide
{
    private const string Kind = "stencil";

    private readonly ConditionalWeakTable<Model, StencilKernel> kernels = [];
    private readonly ConditionalWeakTable<Model, DensityPoolKernel> poolKernels = [];

    public StencilGuide(Model model, StencilBasis basis, double[] values, DensityPool? pool = null)
        : this(FamilyOf(model), basis, values, pool) { }

    public StencilBasis Basis => basis;

    public double[] Values => values;

    public DensityPool? Pool => pool;

    internal override bool IsPooled => pool is not null;

    internal override string StoredKind => Kind;

    [ReadsGuide(Kind)]
    public static StencilGuide Read(BinaryReader reader)
    {
        (string family, var basis, double[] values) = (
            reader.ReadString(),
            StencilBasis.Read(reader),
            reader.ReadArray<double>()
        );
        return values.Length == basis.Parameters
            ? new StencilGuide(family, basis, values, reader.ReadOptional(() => DensityPool.Read(reader)))
            : throw new InvalidDataException("its tables have impossible sizes");
    }

    /// <summary>The slow and obvious sum, against which walkers are tested.</summary>
    public override double LogWeight(Configuration configuration)
    {
        (Model model, byte[] cells, Grid grid) = (configuration.Model, configuration.Cells, configuration.Model.Grid);
        CheckServes(model);
        int DensityAt(int position, int density = 0) => model.Alphabet.Density(density, cells[position]);
        var ofTables =
            from table in basis.StencilsOn(model).Zip(basis.EntriesOn(model))
            from cell in Enumerable.Range(0, grid.Cells)
            let entry = table.Second[table.First.EntryAt(grid, cells, cell)]
            select entry.Parameter < 0 ? 0 : entry.Amount * values[entry.Parameter];
        var ofSites =
            from site in basis.SiteClassesOn(model).Index()
            from density in Enumerable.Range(0, site.Item < 0 ? 0 : model.Alphabet.Densities)
            select values[basis.FirstField + (site.Item * model.Alphabet.Densities) + density]
                * DensityAt(site.Index, density);
        double[] strengths = values[basis.FirstCoupling..];
        var ofPairs =
            from position in Enumerable.Range(0, grid.Count).Where(position => DensityAt(position) > 0)
            from pair in basis.Couplings.Where(pair => pair.Sublattice == position / grid.Cells)
            select strengths[pair.Class] * DensityAt(position) * DensityAt(grid.Shift(position, pair.To)) / 2;
        return ofTables.Sum() + ofSites.Sum() + ofPairs.Sum() + (pool?.LogWeight(model, cells) ?? 0);
    }

    public StencilGuide With(double[] otherValues, DensityPool? otherPool) =>
        new(family, basis, otherValues, otherPool);

    internal override Guide Tempered(double power) =>
        With(Array.ConvertAll(values, value => power * value), pool?.Times(power));

    internal override void WriteContents(BinaryWriter writer)
    {
        writer.Write(family);
        basis.Write(writer);
        writer.WriteArray<double>(values);
        writer.WriteOptional(pool, term => term.Write(writer));
    }

    internal override void CheckServes(Model model)
    {
        InputException.Require(
            FamilyOf(model) == family,
            $"The guide was made for {family}, not for {FamilyOf(model)}."
        );
        InputException.Require(basis.Suits(model), $"The guide has terms that {model.Name} cannot use.");
        InputException.Require(
            pool is null || pool.Fits(model),
            $"The guide has a field across its own lattice, so it cannot serve L = {model.Lattice.Width}."
        );
    }

    internal override Walker CreateWalker(Model model, double field)
    {
        StencilKernel Compile(Model _)
        {
            CheckServes(model);
            return new StencilKernel(model, basis, values);
        }

        var local = new StencilWalker(kernels.GetValue(model, Compile), field);
        return pool is null
            ? local
            : new DensityPoolWalker(local, poolKernels.GetValue(model, _ => new DensityPoolKernel(model, pool)));
    }

    private static string FamilyOf(Model model) =>
        FormattableString.Invariant(
            $"{model.Name} with {model.Alphabet.States} states on the {model.Lattice.Cell.Name} lattice"
        );
}
