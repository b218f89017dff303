using DimerLd.Core.Algebra;
using DimerLd.Core.Guides.Products;
using DimerLd.Core.Models;

namespace DimerLd.Core.Engines.Product;

/// <summary>A point as a problem for matrix products: its operators, its sector and its course.</summary>
internal sealed class ProductPoint
{
    private readonly PointJob job;

    private ProductPoint(PointJob job, Generator generator, Sector sector)
    {
        (this.job, Generator, Sector, Tilted) = (job, generator, sector, generator.At(job.Field));
        Course = job.Settings.Time is double time
            ? new TimeCourse(generator, Tilted, sector, time)
            : new Race(new Eigenproblem(generator, Tilted, job.Settings.Gap), sector, StartingStates);
    }

    public Generator Generator { get; }

    public Sector Sector { get; }

    public Tilted Tilted { get; }

    public ICourse Course { get; }

    /// <summary>Whether θ is known to be zero.</summary>
    public bool IsUntilted => job.Field == 0 && !Sector.HasDeadEnd;

    /// <summary>The problem, or else why there is none.</summary>
    public static (ProductPoint? Point, string? Failure) Of(PointJob job)
    {
        job.Budget.Excuse(TorchRuntime.EnsureLoaded);
        (Model model, var chain) = (job.Model, new ChainModel(job.Model));
        var generator = new Generator(chain);
        return Sector.Of(
            chain.States,
            generator.Jumps,
            chain.StatesOf(model.Initial),
            model.Survival is not null
        ) switch
        {
            null => (
                null,
                $"The configurations that {model.Name} reaches are too intricate a set for a matrix product."
            ),
            { HasDeadEnd: true } when model.Survival is null => (null, model.NoWayOut().Message),
            var sector => (new ProductPoint(job, generator, sector), null),
        };
    }

    // The stationary state or a flat one, what the search for phases has found, each uniform state and each order of
    // domains. Later, a leader's domains in other orders.
    private IEnumerable<ProductState> StartingStates(Reading? leader)
    {
        (ChainModel chain, var domains) = (Generator.Chain, new Domains(Generator.Chain));
        byte[] Uniform(int state) => [.. Enumerable.Repeat((byte)state, chain.Sites)];
        IEnumerable<double[][]> Ordered() =>
            job
                .Search.Starts.Select(chain.StatesOf)
                .Concat(Enumerable.Range(0, chain.States).Select(Uniform))
                .DistinctBy(Convert.ToHexString)
                .Select(states => Array.ConvertAll(states, state => Starts.Near(state, chain.States)))
                .Concat(domains.Sorted());
        IEnumerable<double[][]> profiles =
            IsUntilted && Generator.IsSymmetric ? []
            : leader is null ? Ordered()
            : domains.Rearranged(leader);
        IEnumerable<Term>[] plain = leader is null ? [chain.Energy] : [];
        return plain
            .Concat(profiles.Select(Starts.EnergyOf))
            .Select(energy => Starts.Of(Sector, energy, BondSeries.BondAt(2)));
    }
}
