namespace DimerLd.Core.Exact;

/// <summary>
/// Means and fluctuations under the Doob dynamics Q. Both use the solution h of Poisson's equation −Q h = f − ⟨f⟩,
/// which also tells how strongly the error left in ℓ acts on ⟨f⟩.
/// </summary>
internal sealed class DoobAverages(LeadingMode mode, double field)
{
    private const double MostError = 1e-7;

    private readonly JumpGraph graph = mode.Doob.Graph;

    /// <summary>k = −θ′ and χ = θ″, not divided by the number of sites.</summary>
    public (double K, double Chi) Cumulants()
    {
        double[] drift = [.. graph.Potential.Select((potential, state) => potential + SumOverJumps(state, (increment, _) => increment))];
        double[] gross = [.. graph.Potential.Select((potential, state) => Math.Abs(potential) + SumOverJumps(state, (increment, _) => Math.Abs(increment)))];
        double[] response = Response(drift, gross, "k");

        // The observable plus h is a martingale, so its variance is a sum of squares in which nothing cancels.
        double Variance(int state) => SumOverJumps(state, (increment, target) => Square(increment + response[target] - response[state]));

        return (Mean(drift), Mean([.. Enumerable.Range(0, graph.Count).Select(Variance)]));
    }

    /// <summary>The mean of a function in the middle of long trajectories.</summary>
    public double CheckedMean(double[] values, string name)
    {
        if (values.All(double.IsFinite))
        {
            double largest = values.Max(Math.Abs);
            Response(values, [.. values.Select(_ => largest)], $"the observable '{name}'");
        }

        return Mean(values);
    }

    private static double Square(double value) => value * value;

    private double Mean(double[] values) => values.Zip(mode.Middle, (value, weight) => value * weight).Sum();

    private double SumOverJumps(int state, Func<double, int, double> term)
    {
        double sum = 0;
        for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
        {
            sum += mode.Doob.Rates[jump] * term(graph.Kinds[graph.KindOf[jump]].Increment, graph.Targets[jump]);
        }

        return sum;
    }

    // The magnitudes are what the values would be if no terms cancelled: errors are judged against them.
    private double[] Response(double[] values, double[] magnitudes, string quantity)
    {
        var response = new double[graph.Count];
        if (graph.Count == 1)
        {
            return response;
        }

        // Shifted twice, so that the mean is zero to the rounding of the shifted values. The likeliest may be tiny.
        (double mean, double scale, double[] escape) = (Mean(values), Mean(magnitudes), mode.Doob.GuidedEscape);
        double[] source = [.. values.Select(value => value - mean)];
        double remainder = Mean(source);
        source = [.. source.Select(value => value - remainder)];
        double floor = 1e-12 * Mean(magnitudes) / Mean(escape);
        for (int cycle = 0; ; cycle++)
        {
            double[] residual = [.. response];
            mode.Doob.Sweep(residual, escape, source);
            residual = [.. residual.Zip(response, (after, before) => after - before)];
            if (residual.Max(Math.Abs) <= (1e-9 * response.Max(Math.Abs)) + floor)
            {
                break;
            }

            ConvergenceException.Require(cycle < mode.MostCycles, field, quantity);
            mode.Arnoldi.Correct(vector => mode.Doob.Sweep(vector, escape, null), residual, response);
            double centre = Mean(response);
            response = [.. response.Select(value => value - centre)];
        }

        double error = Mean([.. response.Select((value, state) => Math.Abs(value) * (Math.Abs(escape[state] - mode.Escape[state]) + (1e-15 * escape[state])))]);
        ConvergenceException.Require(error <= MostError * scale, field, quantity);
        return response;
    }
}
