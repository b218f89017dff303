using DimerLd.Core.Guides;
using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>
/// Exact results on the configurations that a model can reach from its initial one: dimers up to L = 8, and other
/// models up to 2²⁰ configurations. The first call lists them, and later calls with the same <see cref="Model"/> reuse
/// the list.
/// </summary>
/// <example><code>double k = ExactSolver.Solve(new DimerModel(6), s: 0.5).K;</code></example>
public static class ExactSolver
{
    /// <summary>Finds θ, its first two derivatives, the means of observables, and the exact guide.</summary>
    /// <param name="model">The model, with or without detailed balance.</param>
    /// <param name="s">The field, from −10 to 10.</param>
    /// <param name="observables">
    /// Functions to average. Each is evaluated on every configuration, once for all s.
    /// </param>
    /// <exception cref="InputException">
    /// The model is too large or has a state with no way out, or s is out of range.
    /// </exception>
    /// <exception cref="ArithmeticException">Double precision cannot settle a result.</exception>
    public static ExactSolution Solve(Model model, double s, IReadOnlyList<Observable>? observables = null) =>
        Solve(model, s, observables ?? [], null);

    /// <summary>
    /// k per site over the whole of trajectories that start in the stationary state and have a free end.
    /// </summary>
    /// <param name="model">The model, with or without detailed balance.</param>
    /// <param name="s">The field, from −10 to 10.</param>
    /// <param name="time">The length T of the trajectories: finite and positive.</param>
    /// <exception cref="InputException">
    /// The model is too large or has no single stationary state, or s or T is out of range.
    /// </exception>
    /// <exception cref="ArithmeticException">Double precision cannot settle the result.</exception>
    public static double FiniteTimeK(Model model, double s, double time) => SolveFor(model, s, time, [], null).K;

    /// <summary>
    /// θ less the real part of the next eigenvalue, over all configurations and not per site. It is NaN where double
    /// precision cannot settle it.
    /// </summary>
    /// <param name="model">The model, with or without detailed balance. Dimers go up to L = 6.</param>
    /// <param name="s">The field, from −10 to 10.</param>
    /// <exception cref="InputException">The model is too large, or s is out of range.</exception>
    /// <exception cref="ArithmeticException">Double precision cannot settle θ.</exception>
    public static double Gap(Model model, double s)
    {
        model.CheckField(s);
        Check(model, withGap: true);
        (Component component, LeadingMode mode, double nextTheta) = Dominant(model, s, ranksAll: true);
        return Math.Min(SpectralGap.Within(model, component, mode, s), mode.Theta - nextTheta);
    }

    internal static ExactSolution Solve(
        Model model,
        double s,
        IReadOnlyList<Observable> observables,
        SpatialMeasure? spatial
    )
    {
        model.CheckField(s);
        Check(model);
        (Component component, LeadingMode mode, _) = Dominant(model, s);
        var doob = new DoobAverages(mode, s);
        (double k, double chi) = doob.Cumulants();
        double[] logWeights = Transients.Extend(OrbitSpace.Of(model), component, mode, s);
        var averages = new OrbitAverages(model, component, mode.Middle, doob.CheckedMean);
        double Mean(Observable observable) =>
            observable.PerJump is null ? averages.Mean(observable) : averages.RateOf(observable, mode, logWeights, s);

        int sites = model.Lattice.Sites;
        var guide = new TableGuide(model, logWeights, onOrbits: true);
        return new ExactSolution(mode.Theta / sites, k / sites, chi / sites, [.. observables.Select(Mean)], guide)
        {
            Trajectory = seed => DoobTrajectory.Of(guide, s, component, mode, seed),
            Spatial = spatial is null ? null : averages.Tables(spatial),
        };
    }

    /// <summary>
    /// The results for a stationary start and a free end, with (1/T) log Z for θ, and with no χ and no guide.
    /// </summary>
    internal static ExactSolution SolveFor(
        Model model,
        double s,
        double time,
        IReadOnlyList<Observable> observables,
        SpatialMeasure? spatial
    )
    {
        model.CheckField(s);
        model.CheckTime(time);
        Check(model);
        (Component component, LeadingMode stationary, _) = Dominant(model, 0);
        (JumpGraph graph, int sites) = (component.Graph, model.Lattice.Sites);
        double[] ones = [.. stationary.Middle.Select(_ => 1.0)];
        (double theta, double k, _) = new FiniteTime(graph, s).Run(ones, stationary.Middle, time);
        OrbitAverages Middle()
        {
            double[] ahead = new FiniteTime(graph, s).Run(ones, stationary.Middle, time / 2).Weights;
            double[] behind = new FiniteTime(graph.Transpose(), s).Run(stationary.Middle, ahead, time / 2).Weights;
            double[] middle = [.. ahead.Zip(behind, (one, other) => one * other)];
            return new OrbitAverages(
                model,
                component,
                middle,
                values => values.Zip(middle, (value, weight) => value * weight).Sum()
            );
        }

        var averages = new Lazy<OrbitAverages>(Middle);
        return new ExactSolution(
            s == 0 ? 0 : theta / sites,
            k / sites,
            double.NaN,
            [.. observables.Select(observable => averages.Value.Mean(observable))],
            Guide.None
        )
        {
            Spatial = spatial is null ? null : averages.Value.Tables(spatial),
        };
    }

    /// <summary>Why a model is too large, after a bounded count at most, or null.</summary>
    internal static string? Refusal(Model model, bool withGap)
    {
        // The gap may lie between symmetry sectors, so it needs every configuration.
        bool lacksConfigurations = withGap && model is IListsOrbits { CanListConfigurations: false };
        bool fits =
            (model is not IListsOrbits && ConfigurationSpace.SurelyFits(model))
            || !Census.Of(model, long.MaxValue).IsTooLarge;
        return fits && !lacksConfigurations ? null
            : withGap ? $"For the gap, {ConfigurationSpace.TooMany(model)}"
            : $"{ConfigurationSpace.TooMany(model)} The method auto takes any size.";
    }

    internal static void Check(Model model, bool withGap = false)
    {
        if (model is IListsOrbits && Refusal(model, withGap) is { } refusal)
        {
            throw new InputException(refusal);
        }
    }

    // The spectrum of a reducible generator is that of its components together.
    private static (Component Component, LeadingMode Mode, double NextTheta) Dominant(
        Model model,
        double s,
        bool ranksAll = false
    )
    {
        var space = OrbitSpace.Of(model);

        // Earlier points leave hundreds of megabytes in large arrays, which the runtime is slow to reclaim by itself.
        if (space.Count > 100_000)
        {
            GC.Collect();
        }

        IReadOnlyList<Component> components = space.Components;
        bool isStationary = s == 0 && model.Survival is null;
        InputException.Require(
            !isStationary || components.Count(component => component.IsClosed) == 1,
            $"The initial configuration can end up in several stationary states: declare one that lies in a single one."
        );
        double[]? equilibrium = components.Count == 1 ? space.LogEquilibrium : null;

        var ranked = components
            .Where(component => component.Graph.Escape[0] > 0 && (ranksAll || !isStationary || component.IsClosed))
            .Select(component => (component, Mode: new LeadingMode(component.Graph, s, equilibrium)))
            .OrderByDescending(candidate => (isStationary && candidate.component.IsClosed, candidate.Mode.Theta))
            .Take(2)
            .ToList();
        (double theta, double next) = (
            ranked[0].Mode.Theta,
            ranked.Count > 1 ? ranked[1].Mode.Theta : double.NegativeInfinity
        );
        ConvergenceException.Require(isStationary || theta - next > 1e-11 * Math.Abs(theta), s, "the dominant phase");
        return (ranked[0].component, ranked[0].Mode, next);
    }
}
