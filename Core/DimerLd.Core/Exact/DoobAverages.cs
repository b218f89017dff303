namespace DimerLd.Core.Exact;

/// <summary>
/// Means and fluctuations under the Doob dynamics Q. Both use the solution h of Poisson's equation −Q h = f − ⟨f⟩,
/// which also tells how strongly the error left in ℓ acts on ⟨f⟩.
/// </summary>
internal sealed class DoobAverages(LeadingMode mode, double field)
{
    private const double MostError = 1e-6;
    private const int CyclesPerObservable = 20;

    private readonly JumpGraph graph = mode.Doob.Graph;

    /// <summary>k = −θ′ and χ = θ″, not divided by the number of sites.</summary>
    public (double K, double Chi) Cumulants()
    {
        double[] Growth(Func<double, double> of) =>
            [
                .. graph.Potential.Select(
                    (potential, state) => of(potential) + SumOverJumps(state, (increment, _) => of(increment))
                ),
            ];

        (double[] drift, double[] gross) = (Growth(amount => amount), Growth(Math.Abs));
        double[] response = Response(drift, Mean(gross), mode.MostCycles) ?? throw new ConvergenceException(field, "k");

        // The observable plus h is a martingale, so its variance is a sum of squares in which nothing cancels.
        double Variance(int state) =>
            SumOverJumps(state, (increment, target) => Square(increment + response[target] - response[state]));

        return (Mean(drift), Mean([.. Enumerable.Range(0, graph.Count).Select(Variance)]));
    }

    /// <summary>
    /// The mean of a function, or NaN if it tells apart states whose weights double precision cannot settle.
    /// </summary>
    public double CheckedMean(double[] values) =>
        values.All(double.IsFinite) && Response(values, values.Max(Math.Abs), CyclesPerObservable) is not null
            ? Mean(values)
            : double.NaN;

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

    // h, or null if the mean is in doubt. Errors are judged against a scale: the size of the values before any cancel.
    private double[]? Response(double[] values, double scale, int mostCycles)
    {
        var response = new double[graph.Count];
        if (graph.Count == 1)
        {
            return response;
        }

        // The second shift removes the rounding of the first, which a long-lived state would integrate for its whole
        // life.
        double[] escape = mode.Doob.GuidedEscape;
        double[] source = Centred(Centred(values));
        double perJump = scale / Mean(escape);
        for (int cycle = 0; cycle < mostCycles; cycle++)
        {
            // A state that outlives the error in its λ could be the dominant one, however small its weight is now.
            double[] errors = [.. response.Select((value, state) => Math.Abs(value) * Misfit(state))];
            if (!(errors.Max() <= 1e-2 * Math.Max(scale, values.Max(Math.Abs))))
            {
                return null;
            }

            double[] residual = [.. response];
            mode.Doob.Sweep(residual, escape, source);
            residual = Arnoldi.Centre([.. residual.Zip(response, (after, before) => after - before)]);
            if (residual.Max(Math.Abs) <= (1e-9 * perJump) + (1e-13 * response.Max(Math.Abs)))
            {
                return Mean(errors) <= MostError * scale ? response : null;
            }

            mode.Arnoldi.Correct(vector => mode.Doob.Sweep(vector, escape, null), residual, response);
            response = Centred(response);
        }

        return null;
    }

    private double[] Centred(double[] values)
    {
        double mean = Mean(values);
        return [.. values.Select(value => value - mean)];
    }

    private double Misfit(int state) =>
        Math.Abs(mode.Doob.GuidedEscape[state] - mode.Escape[state]) + (1e-15 * mode.Escape[state]);
}
