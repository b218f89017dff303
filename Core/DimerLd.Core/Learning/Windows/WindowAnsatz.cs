using System.Runtime.InteropServices;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Windows;

namespace DimerLd.Core.Learning;

/// <summary>The table, the pair term and the pooled term of a window guide, as far as it has them.</summary>
internal sealed class WindowAnsatz : Ansatz
{
    private const double CostOfBareJump = 0.25;

    private readonly WindowSpace space;
    private readonly WindowGuide guide;
    private readonly WindowWalker local;
    private readonly PoolSlopes? pool;

    public WindowAnsatz(WindowSpace space, WindowGuide guide, double field)
    {
        (this.space, this.guide, Walker) = (space, guide, guide.CreateWalker(space, field));
        local = (Walker as PoolWalker)?.Local ?? (WindowWalker)Walker;
        pool = Walker is PoolWalker pooled ? new PoolSlopes(pooled) : null;
        var rates = (IChannelRates)Walker;
        PairSlopes? pairs = local.Kernel.Pairs is { } kernel ? new(local, rates, kernel.Space) : null;
        WindowSlopes? table = guide.IsBare ? null : new(local, rates);
        Terms = [.. new TermSlopes?[] { table, pairs, pool }.OfType<TermSlopes>()];
    }

    public override Guide Guide => guide;

    public override Walker Walker { get; }

    public override IReadOnlyList<TermSlopes> Terms { get; }

    public override double[] SharedDirections =>
        guide.IsBare ? new double[Parameters] : WindowFeatures.Of(space).Matrix;

    public override double[] EscapeRateDirection => guide.IsBare ? [] : WindowFeatures.Of(space).EscapeRate;

    public override double JumpCost => guide.IsBare ? CostOfBareJump : 1;

    protected override IEnumerable<SiteField> SiteFields =>
        local.Kernel.Pairs?.Space is { } pairs
            ? from index in Enumerable.Range(0, pairs.SiteFields)
              let sites = space.Model.Grid.Count
              select new SiteField(Terms[0].Parameters + pairs.Classes + index, index / sites, index % sites)
            : [];

    public override ulong Signature(ReadOnlySpan<byte> snapshot) =>
        WindowFeatures.Signature(
            space,
            MemoryMarshal.Cast<byte, ushort>(snapshot[local.WindowsOffset..])[..space.Model.Grid.Count]
        );

    public override Guide Moved(double[] change)
    {
        double[] whole = [.. change, .. new double[Parameters - change.Length]];
        double[] Add(double[] values, int first) => [.. values.Select((value, index) => value + whole[first + index])];
        if (guide.IsBare)
        {
            return guide.With(pool!.Moved(guide.Pool!, whole));
        }

        return new WindowGuide(
            space,
            Add(guide.TableFor(space), 0),
            guide.Pairs is { } pairs ? pairs with { Values = Add(pairs.Values, Terms[0].Parameters) } : null,
            pool?.Moved(guide.Pool!, whole[^pool.Parameters..])
        );
    }

    public override Ansatz Around(Guide moved) => new WindowAnsatz(space, (WindowGuide)moved, local.Field);
}
