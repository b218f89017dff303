using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>
/// A model's reachable configurations, gathered into orbits on which both leading eigenvectors are constant at every s.
/// That saves work, and it removes the degeneracies of broken symmetry, which no precision could resolve at large s.
/// </summary>
internal abstract class OrbitSpace
{
    private static readonly ConditionalWeakTable<Model, Lazy<OrbitSpace>> Built = [];

    // Measuring every configuration can take longer than solving, and the means serve every s.
    private readonly ConditionalWeakTable<Func<Configuration, double>, Lazy<double[]>> means = [];
    private readonly Lazy<Component[]> components;

    protected OrbitSpace() => components = new(() => Component.Split(Graph));

    /// <summary>The jumps of one member of each orbit.</summary>
    public abstract JumpGraph Graph { get; }

    /// <summary>The number of configurations in each orbit.</summary>
    public abstract int[] Sizes { get; }

    /// <summary>
    /// The log of each orbit's equilibrium weight, if the dynamics is known to be reversible with it.
    /// </summary>
    public virtual double[]? LogEquilibrium => null;

    public int Count => Sizes.Length;

    public IReadOnlyList<Component> Components => components.Value;

    public static OrbitSpace Of(Model model) =>
        Built
            .GetValue(model, _ => new(() => model is IListsOrbits own ? own.ListOrbits() : new LumpedOrbits(model)))
            .Value;

    /// <summary>The orbit of a configuration, or −1 if the rules cannot reach it.</summary>
    public abstract int IndexOf(ReadOnlySpan<byte> cells);

    /// <summary>The mean of an observable over the members of each orbit.</summary>
    public double[] MeansOf(Observable observable) =>
        means.GetValue(observable.Measure, _ => new(() => Measure(observable))).Value;

    /// <summary>
    /// The members of some orbits, each with its share of its orbit. Where all sites are alike, one member may stand
    /// for its translations.
    /// </summary>
    public abstract IEnumerable<(int Orbit, byte[] Cells, double Share)> Members(Func<int, bool> isWanted);

    protected abstract double[] Measure(Observable observable);
}
