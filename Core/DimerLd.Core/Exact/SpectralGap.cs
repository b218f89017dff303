using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>
/// The slowest rate at which the Doob dynamics Q forgets. Up to constants, the outermost eigenvalue of e^(tQ) is the
/// one of Q with the largest real part, whether it is real or not. The slow modes of a glass crowd together there, but
/// lie far apart in the inverse of Q. Orbits would hide the modes that break a symmetry.
/// </summary>
internal static class SpectralGap
{
    private const double JumpsPerProduct = 8;
    private const int Terms = 44;
    private const int MostCycles = 200;
    private const int CyclesIfSlow = 4;
    private const int CyclesOfInverse = 20;

    /// <summary>
    /// The gap among the configurations of a component: infinite if it has only one, and NaN if unsettled.
    /// </summary>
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
        bool isUntilted = field == 0 && model.Survival is null;
        double[] logWeights = [.. states.Select(state => isUntilted ? 0 : mode.Doob.LogWeights[rank[state]])];
        var doob = new ScaledGenerator(graph, field, logWeights);
        double fastest = doob.GuidedEscape.Max();
        double? quick = fastest > 0 ? ByPropagation(doob, CyclesIfSlow) : 0;
        if (quick >= 1e-9 * fastest)
        {
            return quick.Value;
        }

        int likeliest = Enumerable.Range(0, states.Length).MaxBy(index => mode.Middle[rank[states[index]]]);
        double? gap = Elimination.TryOf(doob, likeliest) is { } factors ? ByInverse(factors) : null;

        // What is left of the error in ℓ shifts an eigenvalue by about the misfit of the escape rates at most.
        double misfit = mode.Doob.GuidedEscape.Zip(mode.Escape, (guided, exact) => Math.Abs(guided - exact)).Max();
        return (isUntilted || misfit <= 1e-4 * gap ? gap : null)
            ?? quick
            ?? ByPropagation(doob, MostCycles)
            ?? double.NaN;
    }

    private static double[] RandomVector(int length)
    {
        var random = new RandomStream(0);
        return Arnoldi.Centre([.. Enumerable.Range(0, length).Select(_ => random.NextNormal())]);
    }

    // The least real part among the eigenvalues of −Q that are nearest to zero.
    private static double? ByInverse(Elimination factors)
    {
        void Invert(double[] values)
        {
            factors.Solve(values);
            Arnoldi.Centre(values);
        }

        (var arnoldi, double[] vector) = (new Arnoldi(factors.Count), RandomVector(factors.Count));
        double atMost = double.PositiveInfinity;
        for (int cycle = 0; cycle < CyclesOfInverse; cycle++)
        {
            // A mode that oscillates can decay more slowly than the outermost one. Far inside, rounding rules.
            (double logRadius, double residual) = arnoldi.Outermost(Invert, vector);
            double radius = Math.Exp(logRadius);
            var modes = arnoldi
                .Eigenvalues()
                .Where(mode => mode.Value.Magnitude > Math.Max(1e-4 * radius, 1e3 * mode.Residual))
                .Select(mode =>
                    (
                        Decay: Complex.Reciprocal(mode.Value).Real,
                        Error: mode.Residual / Math.Pow(mode.Value.Magnitude, 2)
                    )
                )
                .ToList();
            atMost = modes.Select(mode => mode.Decay + mode.Error).Append(atMost).Min();
            if (residual <= 1e-9 * radius)
            {
                double? gap = modes.Where(mode => mode.Error <= 1e-7 * mode.Decay).Min(mode => (double?)mode.Decay);
                return gap <= atMost * (1 + 1e-6) ? gap : null;
            }
        }

        return null;
    }

    // Gives up early where the modes are slow, since they then lie too close together to be worth the wait.
    private static double? ByPropagation(ScaledGenerator doob, int cyclesIfSlow)
    {
        (double fastest, int count) = (doob.GuidedEscape.Max(), doob.Graph.Count);
        (var arnoldi, double[] vector) = (new Arnoldi(count), RandomVector(count));
        for (int cycle = 1; cycle <= MostCycles; cycle++)
        {
            (double logRadius, double residual) = arnoldi.Outermost(values => Propagate(doob, fastest, values), vector);
            double radius = Math.Exp(logRadius);
            if (residual <= (1e-8 * radius * (1 - radius)) + 1e-14)
            {
                return Math.Max(0, -logRadius) * fastest / JumpsPerProduct;
            }

            if (cycle >= cyclesIfSlow && Math.Abs(logRadius) < 1e-3)
            {
                break;
            }
        }

        return null;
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
