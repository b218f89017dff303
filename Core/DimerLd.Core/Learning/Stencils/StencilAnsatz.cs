using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// The tables and site fields of a stencil guide, then its pair term and its pooled term, if it has them.
/// </summary>
internal sealed class StencilAnsatz : Ansatz
{
    private readonly StencilGuide guide;
    private readonly TableSlopes tables;
    private readonly DensityPoolSlopes? pool;

    public StencilAnsatz(Model model, StencilGuide guide, double field)
    {
        (this.guide, Walker) = (guide, guide.CreateWalker(model, field));
        tables = new TableSlopes(Walker, guide.Basis);
        pool = Walker is DensityPoolWalker pooled ? new DensityPoolSlopes(pooled) : null;
        CouplingSlopes? pairs = guide.Basis.Couplings.Count > 0 ? new(Walker, guide.Basis) : null;
        Terms = [.. new TermSlopes?[] { tables, pairs, pool }.OfType<TermSlopes>()];
    }

    public override Guide Guide => guide;

    public override Walker Walker { get; }

    public override IReadOnlyList<TermSlopes> Terms { get; }

    public override double[] SharedDirections => EscapeRateDirection;

    public override double[] EscapeRateDirection => [1, .. new double[tables.Parameters - 1]];

    protected override IEnumerable<SiteField> SiteFields =>
        from site in guide.Basis.SiteClassesOn(Walker.Model).Index()
        let densities = Walker.Model.Alphabet.Densities
        from density in Enumerable.Range(0, site.Item < 0 ? 0 : densities)
        select new SiteField(guide.Basis.FirstField + (site.Item * densities) + density, density, site.Index);

    /// <summary>A stencil guide as it is, or else no guide or exp(D·R) in the basis that suits the model.</summary>
    public static StencilAnsatz Of(Model model, Guide from, double field, int range)
    {
        StencilGuide Blank(StencilBasis basis) =>
            new(model, basis, [(from as EscapeRateGuide)?.Strength ?? 0, .. new double[basis.Parameters - 1]]);
        return new StencilAnsatz(model, from as StencilGuide ?? Blank(BasisChoice.For(model, range)), field);
    }

    public override ulong Signature(ReadOnlySpan<byte> snapshot) =>
        tables.Signature(snapshot[..Walker.Model.Grid.Count]);

    public override Guide Moved(double[] change)
    {
        double[] whole = [.. change, .. new double[Parameters - change.Length]];
        return guide.With(
            [.. guide.Values.Zip(whole, (value, step) => value + step)],
            pool?.Moved(whole[^pool.Parameters..])
        );
    }

    public override Ansatz Around(Guide moved) => new StencilAnsatz(Walker.Model, (StencilGuide)moved, Walker.Field);
}
