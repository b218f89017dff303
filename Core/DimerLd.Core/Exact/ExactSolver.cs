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
    public static ExactSolution Solve(Model model, double s, IReadOnlyList<Observable>? observables = null)
    {
        model.CheckField(s);
        Check(model);
        var space = OrbitSpace.Of(model);
        (Component component, LeadingMode mode) = Dominant(model, s);
        var averages = new DoobAverages(mode, s);
        (double k, double chi) = averages.Cumulants();
        double Mean(Observable observable)
        {
            double[] means = space.MeansOf(observable);
            return averages.CheckedMean([.. component.States.Select(orbit => means[orbit])]);
        }

        var guide = new TableGuide(model, Transients.Extend(space, component, mode, s), onOrbits: true);
        int sites = model.Lattice.Sites;
        return new ExactSolution(
            mode.Theta / sites,
            k / sites,
            chi / sites,
            [.. (observables ?? []).Select(Mean)],
            guide
        );
    }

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
    public static double FiniteTimeK(Model model, double s, double time)
    {
        model.CheckField(s);
        InputException.Require(
            double.IsFinite(time) && time > 0,
            $"The trajectory length must be finite and positive, not T = {time}."
        );
        Check(model);
        (Component component, LeadingMode stationary) = Dominant(model, 0);
        return new FiniteTime(component.Graph, s).MeanRate(stationary.Middle, time) / model.Lattice.Sites;
    }

    /// <summary>Refuses a model that is too large, after a bounded search at most.</summary>
    internal static void Check(Model model)
    {
        if (model is IListsOrbits own)
        {
            own.CheckOrbitsFit();
        }
        else if (!ConfigurationSpace.SurelyFits(model))
        {
            _ = ConfigurationSpace.Of(model);
        }
    }

    // The spectrum of a reducible generator is that of its components together.
    private static (Component Component, LeadingMode Mode) Dominant(Model model, double s)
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
            .Where(component => (!isStationary || component.IsClosed) && component.Graph.Escape[0] > 0)
            .Select(component => (component, Mode: new LeadingMode(component.Graph, s, equilibrium)))
            .OrderByDescending(candidate => candidate.Mode.Theta)
            .Take(2)
            .ToList();
        double theta = ranked[0].Mode.Theta;
        ConvergenceException.Require(
            ranked.Count == 1 || theta - ranked[1].Mode.Theta > 1e-11 * Math.Abs(theta),
            s,
            "the dominant phase"
        );
        return ranked[0];
    }
}
