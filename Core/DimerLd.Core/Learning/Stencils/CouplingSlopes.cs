using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>The derivatives with respect to the pair term of a stencil guide.</summary>
internal sealed class CouplingSlopes : TermSlopes
{
    private readonly Walker walker;
    private readonly Model model;
    private readonly PairSums sums;
    private readonly DensityChanges changes;
    private readonly float[] flows;

    // What the change of each channel adds to the sums whatever surrounds it.
    private readonly (int Class, float Amount)[][] ownPairs;

    public CouplingSlopes(Walker walker, StencilBasis basis)
    {
        (this.walker, model, Parameters, Grid grid) = (
            walker,
            walker.Model,
            basis.Parameters - basis.FirstCoupling,
            walker.Model.Grid
        );
        (sums, changes, flows) = (
            new PairSums(model, basis.Couplings),
            DensityChanges.Of(model)!,
            new float[grid.Count]
        );
        (int, float)[] OwnPairs(int[] amounts, int channel) =>
            [
                .. from one in model.Rules.SitesOf(channel).Zip(amounts)
                join pair in basis.Couplings on one.First.Sublattice equals pair.Sublattice
                join other in model.Rules.SitesOf(channel).Zip(amounts)
                    on grid.At(pair.To.Plus(one.First)) equals grid.At(other.First)
                select (pair.Class, 0.5f * one.Second * other.Second),
            ];
        ownPairs = [.. changes.OfChannel.Select(OwnPairs)];
    }

    public override int Parameters { get; }

    public override int SlowSums => Parameters;

    public override double StepScale(int parameter) => PairSlopes.CouplingScale;

    public override void AddSums(Span<float> row) => sums.AddPairs(walker.Cells, row);

    public override void AddSlowSums(ReadOnlySpan<byte> cells, Span<float> row) => sums.AddPairs(cells, row);

    // The correlation of the occupations with their mean rate of change.
    public override void AddGradient(Span<float> row)
    {
        Array.Clear(flows);
        var totals = new double[ownPairs.Length];
        foreach (Move move in model.MovesFrom(walker.Cells.ToArray()))
        {
            (Effect effect, Site origin, double rate) = (
                model.Rules.Effects[move.Effect],
                model.Grid.SiteAt(move.Position),
                walker.GuidedRate(move)
            );
            totals[effect.Channel] += rate * changes.Multiples[move.Effect] * changes.Multiples[move.Effect];
            foreach (SiteChange site in effect.Changes)
            {
                flows[model.Grid.At(site.At.Plus(origin))] += (float)(rate * (site.To - site.From));
            }
        }

        sums.AddProducts(flows, walker.Cells, row);
        foreach (((int Class, float Amount)[] pairs, double total) in ownPairs.Zip(totals))
        {
            foreach ((int target, float amount) in pairs)
            {
                row[target] += (float)(amount * total);
            }
        }
    }
}
