namespace DimerLd.Core.Models;

/// <summary>Everything that defines a model of one size.</summary>
/// <param name="Name">The name in the results' <c>model</c> column.</param>
/// <param name="Lattice">The sites.</param>
/// <param name="States">The number of states of a site, which are numbered from 0.</param>
/// <param name="Rules">The local transitions.</param>
/// <param name="Initial">The state of each site in one configuration. It fixes whatever the rules conserve.</param>
public sealed record ModelDeclaration(
    string Name,
    Lattice Lattice,
    int States,
    IReadOnlyList<Rule> Rules,
    Func<Site, int> Initial
)
{
    /// <summary>The time-integrated part of the observable.</summary>
    public IReadOnlyList<LocalTerm> LocalTerms { get; init; } = [];

    /// <summary>Sites inside the lattice that never change. They count as sites.</summary>
    public IReadOnlyList<SiteState> Pinned { get; init; } = [];

    /// <summary>
    /// Ordered configurations from which competing phases are sought. The rules must be able to reach them.
    /// </summary>
    public IReadOnlyList<OrderedStart> Starts { get; init; } = [];

    /// <summary>Order parameters that every run reports.</summary>
    public IReadOnlyList<Observable> Observables { get; init; } = [];

    /// <summary>
    /// A weight for each state, whose sum changes slowly although the rules do not conserve it. On a torus, waves of it are
    /// then tried as phases, in place of those of conserved densities. Empty by default.
    /// </summary>
    public IReadOnlyList<double> SlowDensity { get; init; } = [];

    /// <summary>Whether each jump adds log(rate there / rate back), whatever its rule says.</summary>
    internal bool CountsEntropy { get; init; }

    /// <summary>Whether trajectories that reach a configuration with no way out are discarded.</summary>
    internal bool ConditionsOnSurvival { get; init; }

    /// <summary>Whether the highest state only cuts off occupations that have no bound.</summary>
    internal bool IsCapped { get; init; }

    /// <summary>
    /// The further quantities that are counted, each with its field. <see cref="JointTilt"/> applies those.
    /// </summary>
    internal IReadOnlyList<(string Name, double Field)> Counted { get; init; } = [];

    internal ModelHints Hints { get; init; } = new();
}

/// <summary>A named configuration from which a phase may grow.</summary>
/// <param name="Name">The name in the results' <c>branch</c> column.</param>
/// <param name="State">The state of each site.</param>
public sealed record OrderedStart(string Name, Func<Site, int> State);
