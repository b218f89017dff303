using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>
/// The slowest rate at which the Doob dynamics Q forgets. Up to constants, the outermost eigenvalue of e^(tQ) is the
/// one of Q with the largest real part, whether it is real or not. Orbits would hide the modes that break a symmetry.
/// </summary>
internal static class SpectralGap
{
    private const double JumpsPerProduct = 8;
    private const int Terms = 44;
    private const int MostCycles = 200;

    /// <summary>The gap among the configurations of a component: infinite if it has only one, and NaN if unsettled.</summary>
    public static double Within(Model model, Component component, LeadingMode mode, double field)
    {
        (var all, var space) = (ConfigurationSpace.Of(model), OrbitSpace.Of(model));
        int[] rank =
        [
            .. Enumerable
                .Range(0, all.Count)
                .Select(state => Array.BinarySearch(component.States, space.IndexOf(all[state]))),
        ];
        int[] states = [.. Enumerable.Range(0, all.Count).Where(state => rank[state] >= 0)];
        if (states.Length == 1)
        {
            return double.PositiveInfinity;
        }

        JumpGraph graph =
            states.Length == all.Count
                ? all.Graph
                : all.Graph.Keep(states, state => Math.Max(-1, Array.BinarySearch(states, state)));
        var doob = new ScaledGenerator(graph, field, [.. states.Select(state => mode.Doob.LogWeights[rank[state]])]);
        (double fastest, var random, var arnoldi) = (
            doob.GuidedEscape.Max(),
            new RandomStream(0),
            new Arnoldi(states.Length)
        );
        double[] vector = Arnoldi.Centre([.. states.Select(_ => random.NextNormal())]);
        for (int cycle = 0; fastest > 0 && cycle < MostCycles; cycle++)
        {
            (double logRadius, double residual) = arnoldi.Outermost(values => Propagate(doob, fastest, values), vector);
            double radius = Math.Exp(logRadius);
            if (residual <= (1e-8 * radius * (1 - radius)) + 1e-14)
            {
                return Math.Max(0, -logRadius) * fastest / JumpsPerProduct;
            }
        }

        return fastest > 0 ? double.NaN : 0;
    }

    // Uniformisation: a Poisson mixture of the powers of 1 + Q / fastest.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Propagate(ScaledGenerator doob, double fastest, double[] values)
    {
        (int[] starts, int[] targets, double[] rates) = (doob.Graph.Starts, doob.Graph.Targets, doob.Rates);
        (double[] power, double[] next, double chance) = (
            [.. values],
            new double[values.Length],
            Math.Exp(-JumpsPerProduct)
        );
        Array.Clear(values);
        for (int term = 1; term <= Terms; term++)
        {
            for (int state = 0; state < values.Length; state++)
            {
                (double own, double change) = (power[state], 0);
                for (int jump = starts[state]; jump < starts[state + 1]; jump++)
                {
                    change += rates[jump] * (power[targets[jump]] - own);
                }

                values[state] += chance * own;
                next[state] = own + (change / fastest);
            }

            (power, next, chance) = (next, power, chance * JumpsPerProduct / term);
        }

        Arnoldi.Centre(values);
    }
}
