using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>Solves an open chain as a matrix product, from the phases that a search has met, and turns that into a result per site.</summary>
internal static class ProductReport
{
    public const string Name = "matrix product";

    private const int Batches = 32;
    private const int DrawsPerBatch = 512;
    private const int TypicalSamples = 16;

    /// <summary>The result, or null if the mode does not converge in half the time that is left, or breaks the search's bound.</summary>
    public static PointResult? Of(PointJob job, Search search)
    {
        job.Progress("sweeping a matrix product", job.Budget.Spent / job.Budget.Limit);
        return
            ProductMode.Converge(
                job.Model,
                job.Field,
                Starts(job, search),
                job.Budget,
                (job.Budget.Spent + job.Budget.Limit) / 2
            )
                is { } mode
            && mode.Theta.Value + mode.Theta.Error > search.Bound
            ? Report(job, mode)
            : null;
    }

    private static IEnumerable<MatrixProduct> Starts(PointJob job, Search search)
    {
        (int sites, int states) = (job.Model.Lattice.Width, job.Model.Alphabet.States);
        byte[][] typical = [.. Equilibrium.Samples(job.Model, job.Seed).Take(TypicalSamples)];
        double[] shares =
        [
            .. Enumerable.Range(0, states).Select(state => 1.0 + typical.Sum(cells => cells.Count((byte)state))),
        ];
        return search
            .Leads.Select(lead => lead.Set.Dominant[..sites])
            .Concat(Enumerable.Range(0, states).Select(state => Enumerable.Repeat((byte)state, sites).ToArray()))
            .DistinctBy(Convert.ToHexString)
            .Select(cells => MatrixProduct.Independent(sites, states, (site, state) => cells[site] == state ? 1 : 0))
            .Prepend(MatrixProduct.Independent(sites, states, (_, state) => shares[state] / shares.Sum()));
    }

    private static PointResult Report(PointJob job, ProductMode mode)
    {
        (Model model, var random) = (job.Model, new RandomStream(RandomStream.Derive(job.Seed, Name)));
        byte[][][] Draw(MatrixProduct state) =>
            [.. state.Draw(Batches * DrawsPerBatch, model.Initial, ref random).Chunk(DrawsPerBatch)];
        (byte[][][] own, byte[][][][] ties) = (
            Draw(mode.State),
            [.. mode.Ties.Skip(mode.Ties.Count == 1 ? 1 : 0).Select(Draw)]
        );

        // Phases that tie have weights that no matrix product can tell.
        Estimate[] Means(Func<byte[][], double[]> ofBatch)
        {
            Estimate[] Over(byte[][][] batches)
            {
                double[][] values = Array.ConvertAll(batches, batch => ofBatch(batch));
                return [.. values[0].Select((_, index) => Estimate.MeanOf([.. values.Select(batch => batch[index])]))];
            }

            Estimate[][] others = Array.ConvertAll(ties, Over);
            return
            [
                .. Over(own)
                    .Select(
                        (mean, index) =>
                            mean.Widened(
                                others.Select(other => Math.Abs(other[index].Value - mean.Value)).DefaultIfEmpty().Max()
                            )
                    ),
            ];
        }

        Estimate Mean(Observable observable)
        {
            if (observable.PerJump is null)
            {
                return Means(batch => [batch.Average(cells => observable.Measure(new Configuration(model, cells)))])[0];
            }

            double[] amounts = observable.AmountsOn(model);
            double Rate(Func<int, double> amount) => mode.State.Mean(ChainOperator.Rate(model, job.Field, amount, 0));
            return new Estimate(
                Rate(effect => amounts[effect]),
                Rate(effect => Math.Abs(amounts[effect])) * Math.Abs(mode.K.Error / mode.K.Value)
            );
        }

        double[] Entries(SpatialMeasure measure, byte[][] batch)
        {
            var moments = new double[measure.Moments];
            Array.ForEach(batch, cells => measure.Add(cells, 1.0 / batch.Length, moments));
            return measure.Entries(moments);
        }

        double perSite = 1.0 / model.Lattice.Sites;
        return new PointResult(job.Method, Status.Ok, "")
        {
            Theta = mode.Theta.Times(perSite),
            K = mode.K.Times(perSite),
            Chi = mode.Chi.Times(perSite),
            Rate = new Estimate((-job.Field * mode.K.Value) - mode.Theta.Value, mode.Theta.Error)
                .Widened(job.Field * mode.K.Error)
                .Times(perSite),
            Observables = [.. job.Observables.Select(observable => (observable.Name, Mean(observable)))],
            Spatial = job.Spatial?.Tables(
                Means(batch => Entries(job.Spatial, batch)),
                1.0 / (Batches * DrawsPerBatch),
                own[0][0]
            ),
            Branch = Name,
        };
    }
}
