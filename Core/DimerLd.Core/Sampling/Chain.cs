using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>One independent Markov chain that measures the long-time ensemble, by either sampling method.</summary>
internal abstract class Chain(
    Walker walker,
    ChainPlan plan,
    IReadOnlyList<Observable> observables,
    SpatialMeasure? spatial
)
{
    protected const int MiddleCount = 16;

    public BatchSeries Series { get; } = new(Quantity.NamesWith(observables));

    public SpatialSeries? Spatial { get; } = spatial is null ? null : new SpatialSeries(spatial);

    public long Steps { get; private set; }

    public bool HasSlowJumps => walker is RecomputingWalker;

    /// <summary>How many times the chain has replaced all that it remembers.</summary>
    public abstract long Renewals { get; }

    /// <summary>How many steps still remembered the start.</summary>
    public long StepsBeforeRenewal { get; private set; }

    public abstract long Jumps { get; }

    /// <summary>A configuration of the tilted ensemble, as the chain stands.</summary>
    public abstract byte[] Position { get; }

    public ChainPlan Plan => plan;

    protected Model Model => walker.Model;

    protected int ObservableCount => observables.Count;

    /// <summary>Which of the observables the walker's tallies belong to.</summary>
    protected int[] Tallied { get; } =
    [.. Enumerable.Range(0, observables.Count).Where(index => observables[index].PerJump is not null)];

    protected double[] Measured { get; } = new double[Quantity.Count + observables.Count];

    public static Chain Create(
        Walker walker,
        ChainPlan plan,
        IReadOnlyList<Observable> observables,
        ulong seed,
        SpatialMeasure? spatial = null
    )
    {
        walker.Count(observables);
        return plan.Population > 0
            ? new CloningChain(walker, plan, observables, spatial, seed)
            : new PathChain(walker, plan, observables, spatial, seed);
    }

    public abstract void Start(IReadOnlyList<byte[]> positions);

    /// <summary>The signal's rate over each segment of the present trajectory.</summary>
    public abstract double[] Signal();

    /// <summary>Up to a number of configurations at equal times along one tilted trajectory.</summary>
    public abstract IEnumerable<byte[]> Frames(int most);

    /// <summary>Up to a number of tilted configurations, from all over what the chain holds.</summary>
    public abstract IEnumerable<byte[]> Samples(int count);

    /// <summary>Some configurations from the middle of trajectories, where the guide does not shape them.</summary>
    public virtual IEnumerable<byte[]> Middles() => Samples(MiddleCount);

    /// <summary>Makes one step and measures it.</summary>
    public void Step()
    {
        double weight = Move();
        Series.Add(Measured, weight);
        Steps++;
        StepsBeforeRenewal += Renewals == 0 ? 1 : 0;
    }

    /// <summary>Puts the chain into exactly the state that writing it and reading it back would give.</summary>
    public virtual void Settle() { }

    public virtual void Write(BinaryWriter writer)
    {
        writer.Write(Steps);
        writer.Write(StepsBeforeRenewal);
        Series.Write(writer);
        Spatial?.Write(writer);
    }

    public virtual void Read(BinaryReader reader, int version)
    {
        (Steps, StepsBeforeRenewal) = (reader.ReadInt64(), reader.ReadInt64());
        Series.Read(reader, ChainFormat.FixedNames(version, observables));
        if (version > 1)
        {
            Spatial?.Read(reader);
        }
    }

    protected int StepsBetweenFrames(int most) => (int)Math.Ceiling((plan.Segments + 1.0) / most);

    /// <summary>Moves on, fills <see cref="Measured"/> and returns the weight of that measurement.</summary>
    protected abstract double Move();

    /// <summary>Fills in the observables that are functions of the configuration.</summary>
    protected void Observe(byte[] cells, Span<double> values)
    {
        var configuration = new Configuration(Model, cells);
        for (int index = 0; index < observables.Count; index++)
        {
            values[index] = observables[index].PerJump is null ? observables[index].Measure(configuration) : 0;
        }
    }
}
