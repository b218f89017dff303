using DimerLd.Core.Algebra;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Products;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines.Product;

/// <summary>Measures the leading state of a point for its row.</summary>
internal sealed class ProductReport(PointJob job, ProductPoint point, ProductVerdict verdict)
{
    // A jump under the guide costs the square of its bond.
    private const int BondOfGuide = 16;
    private const double JumpsBetweenFrames = 8;

    // Truncation leaves some weights at exactly zero, and a guide must forbid nothing. So every entry gets this much
    // more.
    private const double Stray = 1e-10;

    private readonly ChainModel chain = point.Generator.Chain;
    private readonly ProductState state = point.Course.Leader!.State;

    public Report Report()
    {
        var report = new Report(verdict.Evidence)
        {
            Chi = verdict.Chi,
            Gap = verdict.Gap,
            Remark =
                verdict.IsGapAtRounding && verdict.Gap.Error > job.Settings.Error * Math.Abs(verdict.Gap.Value)
                    ? "The gap is too small for double precision to give it more closely."
                    : "",
            Observables = [.. job.Observables.Select(Mean)],
            Spatial = job.Spatial?.Tables(verdict.Errors!.Of(each => Entries(job.Spatial, new Mode(each))), 0, null),
            Time = job.Settings.Time ?? double.NaN,
        };
        if (job.Settings.Time is not null || !verdict.Evidence.IsSound)
        {
            return report;
        }

        ProductGuide guide = Guide();
        return report with { Guide = guide, Frames = Frames(guide) };
    }

    private Estimate Mean(Observable observable)
    {
        if (observable.PerJump is null)
        {
            return new FunctionMean(chain, observable, RandomStream.Derive(job.Seed, observable.Name)).In(
                state,
                verdict.Errors!
            );
        }

        double[] amounts = observable.AmountsOn(job.Model);
        ProductOperator rate = point.Generator.Rate(job.Field, effect => amounts[effect]);
        return verdict.Errors!.Of(each => [new Mode(each).Mean(rate)])[0];
    }

    private double[] Entries(SpatialMeasure measure, Mode mode)
    {
        int[] places = chain.Places;
        double[][] profile = [.. places.Zip(mode.Profile).OrderBy(each => each.First).Select(each => each.Second)];
        void Pairs(Func<int, int, double> valueOf, Action<int, int, double> tell) =>
            mode.Pairs(
                (site, own) => valueOf(places[site], own),
                (one, other, mean) => tell(places[one], places[other], mean)
            );
        return measure.Entries(measure.MomentsOf(profile, Pairs));
    }

    // The left vector without its gauge. Under detailed balance it is the symmetric one over the root of the stationary
    // state.
    private ProductGuide Guide()
    {
        var sweeper = new Sweeper(state.With(state.Vectors), isSymmetric: true);
        for (int visit = 0; 2 * visit < sweeper.Visits; visit++)
        {
            sweeper.Move(BondOfGuide, [1, 1], 0);
        }

        ProductState small = sweeper.State;
        int[] sites = [.. Enumerable.Range(0, chain.Sites).Select(block => small.SiteAfter(small.Opposite, block))];
        Matrix[] tensors = Array.ConvertAll(small.Tensors(1), tensor => tensor.Copy());
        foreach ((Matrix tensor, int site) in tensors.Zip(sites))
        {
            for (int row = 0; row < tensor.Rows; row++)
            {
                foreach (ref double entry in tensor.Row(row))
                {
                    entry = (entry + Stray) * small.Gauge[site][row * chain.States / tensor.Rows];
                }
            }
        }

        Term Half(Term term) =>
            new(
                term.Value / 2,
                [
                    .. term
                        .Factors.Select(factor => factor with { Site = sites[factor.Site] })
                        .OrderBy(factor => factor.Site),
                ]
            );
        return new ProductGuide(
            job.Model.Grid.Count,
            Array.ConvertAll(sites, site => chain.Cells[site]),
            tensors,
            [.. chain.Energy.Select(Half)]
        );
    }

    private IEnumerable<byte[]> Frames(Guide guide)
    {
        (var random, var mode) = (new RandomStream(RandomStream.Derive(job.Seed, "trajectory")), new Mode(state));
        double jumps = Math.Max(mode.Mean(point.Generator.Rate(job.Field, _ => 1)), mode.Mean(point.Generator.Escape));
        Walker walker = guide.CreateWalker(job.Model, job.Field);
        walker.Load(chain.CellsOf(mode.Draw(ref random)));
        while (true)
        {
            yield return walker.Cells.ToArray();
            if (walker.GuidedEscapeRate is > 0 and < double.MaxValue)
            {
                walker.Advance(JumpsBetweenFrames / jumps, ref random);
            }
        }
    }
}
