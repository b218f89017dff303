using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>The leading mode of an open chain with detailed balance, as a matrix product.</summary>
internal sealed class ProductEngine : IEngine
{
    public Method Method => Method.Product;

    public bool WorksByPhase => false;

    public string? Refusal(PointJob job) =>
        job.Settings.RefusalAtLongTimes("A matrix product")
        ?? (
            ProductMode.Suits(job.Model)
                ? null
                : "A matrix product needs an open chain of 24 to 1,024 sites with detailed balance, whose rules conserve nothing."
        );

    public IWork Start(PointJob job, Candidate from) => new ProductWork(job);
}

/// <summary>Solves the chain in one piece, from the phases that the search has met.</summary>
internal sealed class ProductWork(PointJob job) : IWork
{
    private const int Batches = 32;
    private const int DrawsPerBatch = 512;
    private const int TypicalSamples = 16;
    private const double CostOfSite = 100_000;

    private ProductMode? mode;
    private bool hasTried;

    public Cost Cost =>
        CostOfSite * job.Model.Lattice.Width is var cost && hasTried
            ? new(mode is null ? 0 : cost, double.PositiveInfinity, cost)
            : new(0, cost, cost);

    public Evidence Evidence =>
        mode is null
            ? Evidence.None with { Findings = [new("the matrix product did not converge")] }
            : new(mode.Theta, mode.K)
            {
                IsTrusted = true,
                CoversAllPhases = true,
                Terms = [new("size of the bond", mode.Theta.Error, mode.K.Error)],
                Floor = mode.Theta.Value,
                Ceiling = mode.Theta.Value + (Thresholds.Decisive * mode.Theta.Error),
            };

    public bool IsFinished => hasTried;

    public void Advance(Turn turn)
    {
        job.Progress("sweeping a matrix product", job.Budget.Spent / job.Budget.Limit);
        hasTried = true;
        mode = job.Field == 0 ? null : ProductMode.Converge(job.Model, job.Field, Starts(), job.Budget, turn.Deadline);
    }

    public void Write(BinaryWriter checkpoint) { }

    public void Read(BinaryReader checkpoint, int version) { }

    public Report Report()
    {
        if (mode is null)
        {
            return new Report(Evidence);
        }

        (Model model, var random) = (job.Model, new RandomStream(RandomStream.Derive(job.Seed, "matrix product")));
        byte[][][] Draw(MatrixProduct state) =>
            [.. state.Draw(Batches * DrawsPerBatch, model.Initial, ref random).Chunk(DrawsPerBatch)];
        (byte[][][] own, byte[][][][] ties) = (Draw(mode.State), [.. mode.Ties.Skip(mode.Ties.Count == 1 ? 1 : 0).Select(Draw)]);

        // Phases that tie have weights that no matrix product can tell.
        Estimate[] Means(Func<byte[][], double[]> ofBatch)
        {
            Estimate[] Over(byte[][][] batches)
            {
                double[][] values = Array.ConvertAll(batches, batch => ofBatch(batch));
                return [.. values[0].Select((_, index) => Estimate.MeanOf([.. values.Select(batch => batch[index])]))];
            }

            Estimate[][] others = Array.ConvertAll(ties, Over);
            double Doubt(Estimate mean, int index) =>
                others.Select(other => Math.Abs(other[index].Value - mean.Value)).DefaultIfEmpty().Max();
            return [.. Over(own).Select((mean, index) => mean.Widened(Doubt(mean, index)))];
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

        return new Report(Evidence)
        {
            Chi = mode.Chi,
            Observables = [.. job.Observables.Select(Mean)],
            Spatial = job.Spatial?.Tables(Means(batch => Entries(job.Spatial, batch)), 1.0 / (Batches * DrawsPerBatch), own[0][0]),
        };
    }

    private IEnumerable<MatrixProduct> Starts()
    {
        (int sites, int states) = (job.Model.Lattice.Width, job.Model.Alphabet.States);
        byte[][] typical = [.. Equilibrium.Samples(job.Model, job.Seed).Take(TypicalSamples)];
        double[] shares = [.. Enumerable.Range(0, states).Select(state => 1.0 + typical.Sum(cells => cells.Count((byte)state)))];
        return job
            .Search.Leads.Select(lead => lead.Set.Dominant[..sites])
            .Concat(Enumerable.Range(0, states).Select(state => Enumerable.Repeat((byte)state, sites).ToArray()))
            .DistinctBy(Convert.ToHexString)
            .Select(cells => MatrixProduct.Independent(sites, states, (site, state) => cells[site] == state ? 1 : 0))
            .Prepend(MatrixProduct.Independent(sites, states, (_, state) => shares[state] / shares.Sum()));
    }
}
