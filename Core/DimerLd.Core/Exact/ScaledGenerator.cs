using System.Runtime.CompilerServices;

namespace DimerLd.Core.Exact;

/// <summary>
/// An estimate ℓ of a Perron vector, and the generator in the basis where that estimate is all ones. Components of ℓ
/// can be below e^(−700); in this basis each is found to the same relative accuracy, however small it is.
/// </summary>
internal sealed class ScaledGenerator
{
    private const int PlainSweeps = 6;

    private readonly double field;

    public ScaledGenerator(JumpGraph graph, double field, double[]? logWeights = null)
    {
        (Graph, this.field) = (graph, field);
        (LogWeights, GuidedEscape, Rates) = (
 logWeights ?? new double[graph.Count], new double[graph.Count],
            new double[graph.Targets.Length]
        );
        Rescale();
    }

    public JumpGraph Graph { get; }

    /// <summary>log ℓ, with its largest entry at zero.</summary>
    public double[] LogWeights { get; }

    /// <summary>The rate of each jump in the reference dynamics of ℓ.</summary>
    public double[] Rates { get; }

    public double[] GuidedEscape { get; }

    /// <summary>
    /// Whether ℓ is an eigenvector, to a relative error: the guided escape rates equal θ plus the losses.
    /// </summary>
    public bool Matches(double[] escape, double error)
    {
        double tolerance = error - (2e-15 * LogWeights.Min());
        return Enumerable
            .Range(0, escape.Length)
            .All(state => Math.Abs((GuidedEscape[state] / escape[state]) - 1) <= tolerance);
    }

    /// <summary>Moves ℓ towards the Perron vector of a sweep with these escape rates.</summary>
    public void Improve(double[] escape, Arnoldi arnoldi)
    {
        double[] factors = [.. escape.Select(_ => 1.0)];
        var before = new double[factors.Length];
        for (int sweep = 0; sweep < PlainSweeps && factors.Min() > 1e-100; sweep++)
        {
            factors.CopyTo(before, 0);
            Sweep(factors, escape, null);
            MakePositive(factors, 1e-290);
        }

        // Sweeps never subtract, so they find the orders of magnitude. Arnoldi's method then finds the slow modes.
        double[] growth = [.. factors.Zip(before, (after, earlier) => after / earlier)];
        Absorb(factors);
        double spread = (growth.Max() / growth.Min()) - 1;
        if (spread is > 1e-15 and < 1)
        {
            if (spread > 1e-3 || !TryNewton(factors, escape, arnoldi))
            {
                Array.Fill(factors, 1);
                arnoldi.Dominant(vector => Sweep(vector, escape, null), factors);
            }

            MakePositive(factors, 1e-12);
            Sweep(factors, escape, null);
            MakePositive(factors, 1e-290);
            Absorb(factors);
        }
    }

    /// <summary>One symmetric Gauss–Seidel sweep for escape · v = rates · v + source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(double[] vector, double[] escape, double[]? source)
    {
        (int[] starts, int[] targets, double[] rates) = (Graph.Starts, Graph.Targets, Rates);
        for (int step = 0; step < 2 * vector.Length; step++)
        {
            int state = step < vector.Length ? step : (2 * vector.Length) - 1 - step;
            double sum = source is null ? 0 : source[state];
            for (int jump = starts[state], end = starts[state + 1]; jump < end; jump++)
            {
                sum += rates[jump] * vector[targets[jump]];
            }

            // Far from θ, values can grow exponentially within one sweep.
            vector[state] = Math.Min(sum / escape[state], 1e150);
        }
    }

    private static void MakePositive(double[] vector, double floor)
    {
        double largest = vector.Max(Math.Abs);
        for (int state = 0; state < vector.Length; state++)
        {
            vector[state] = Math.Max(Math.Abs(vector[state]) / largest, floor);
        }
    }

    // Close to the answer, a spurious Ritz value can spoil it, which a least residual cannot. Far from it, Newton's
    // method may head for the second eigenvector, which shows as a large step.
    private bool TryNewton(double[] factors, double[] escape, Arnoldi arnoldi)
    {
        Array.Fill(factors, 1);
        double[] residual = [.. factors];
        Sweep(residual, escape, null);
        arnoldi.Correct(vector => Sweep(vector, escape, null), residual, factors);
        return factors.Max() < 2 * factors.Min();
    }

    private void Absorb(double[] factors)
    {
        double top = LogWeights.Zip(factors, (weight, factor) => weight + Math.Log(factor)).Max();
        for (int state = 0; state < factors.Length; state++)
        {
            LogWeights[state] += Math.Log(factors[state]) - top;
        }

        Rescale();
    }

    private void Rescale()
    {
        Graph.GuidedRates(field, LogWeights, Rates);
        for (int state = 0; state < Graph.Count; state++)
        {
            double sum = 0;
            for (int jump = Graph.Starts[state]; jump < Graph.Starts[state + 1]; jump++)
            {
                sum += Rates[jump];
            }

            GuidedEscape[state] = sum;
        }
    }
}
