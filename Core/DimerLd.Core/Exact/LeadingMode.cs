namespace DimerLd.Core.Exact;

/// <summary>
/// The largest eigenvalue of an irreducible tilted generator, with both eigenvectors. It is accepted only when ℓ is
/// positive and λ is the same in every state, which by the Collatz–Wielandt bounds rules out every other eigenvalue.
/// </summary>
internal sealed class LeadingMode
{
    private const int PatientCycles = 10;

    private readonly JumpGraph graph;
    private readonly double field;
    private readonly double[] excess;

    /// <summary>Solves the eigenproblem. An equilibrium with detailed balance, if given, halves the work.</summary>
    public LeadingMode(JumpGraph graph, double field, double[]? logEquilibrium, WarmStart? warm = null)
    {
        (this.graph, this.field) = (graph, field);
        double leastLoss = Enumerable.Range(0, graph.Count).Min(state => graph.Loss(state, field));
        excess = [.. Enumerable.Range(0, graph.Count).Select(state => graph.Loss(state, field) - leastLoss)];
        (Doob, Arnoldi) = (new ScaledGenerator(graph, field, warm?.LogLeft), new Arnoldi(graph.Count));
        ScaledGenerator? right = logEquilibrium is null ? new ScaledGenerator(graph.Transpose(), field, warm?.LogRight) : null;
        ScaledGenerator[] sides =
            graph.Targets.Length == 0 ? []
            : right is null ? [Doob]
            : [Doob, right];

        // The unknown is θ plus the least loss. Deep in an inactive phase it is tiny, yet it sets the slowest Doob
        // rates.
        (double lift, var region) = (UpperBound(), new TrustRegion());
        lift = warm?.Theta + leastLoss is > 0 and var known && graph.Targets.Length > 0 ? Math.Min(lift, known) : lift;
        for (int cycle = 0; ; cycle++)
        {
            Escape = [.. excess.Select(loss => loss + lift)];

            // States that are almost degenerate can keep rounding level out of reach. Averages check what the rest
            // costs them.
            warm?.ThrowIfStopped();
            double error = warm?.Tolerance ?? Math.Clamp(2e-13 * Math.Pow(2, cycle - PatientCycles), 2e-13, 1e-10);
            ScaledGenerator[] pending = [.. sides.Where(side => !side.Matches(Escape, error))];
            bool canGoOn = cycle < MostCycles && lift is > 1e-290 and < double.MaxValue;
            ConvergenceException.Require(pending.Length == 0 || canGoOn, field, "the eigenvector");
            foreach (ScaledGenerator side in pending)
            {
                side.Improve(Escape, Arnoldi);
            }

            LogEnd = right?.LogWeights
                ?? [.. Doob.LogWeights.Zip(logEquilibrium!, (left, weight) => left + weight)];
            Middle = Distribution([.. LogEnd.Zip(Doob.LogWeights, (end, left) => end + left)]);
            if (pending.Length == 0)
            {
                Theta = Math.Abs(lift - leastLoss) > 1e-4 * lift ? lift - leastLoss : MeanGrowth(Distribution(LogEnd));
                return;
            }

            lift = region.Next(lift, BalancingLift(lift));
        }
    }

    /// <summary>The eigenvalue, not divided by the number of sites.</summary>
    public double Theta { get; }

    /// <summary>ℓ and its Doob dynamics.</summary>
    public ScaledGenerator Doob { get; }

    /// <summary>θ plus each state's loss: what its Doob escape rate would be without any error in ℓ.</summary>
    public double[] Escape { get; }

    /// <summary>
    /// The distribution in the middle of long trajectories, which is stationary under the Doob dynamics.
    /// </summary>
    public double[] Middle { get; }

    /// <summary>The log of the right eigenvector, which is the distribution at the end of long trajectories.</summary>
    public double[] LogEnd { get; }

    /// <summary>Work space for vectors of this length.</summary>
    public Arnoldi Arnoldi { get; }

    /// <summary>How often an iteration may restart. Small graphs can afford more, and long thin ones need it.</summary>
    public int MostCycles => Math.Clamp(20_000_000 / (graph.Targets.Length + 1), 100, 2000);

    private static double[] Distribution(double[] logWeights)
    {
        double top = logWeights.Max();
        double[] weights = [.. logWeights.Select(weight => Math.Exp(weight - top))];
        double total = weights.Sum();
        return [.. weights.Select(weight => weight / total)];
    }

    private double UpperBound() => Doob.GuidedEscape.Zip(excess, (guided, loss) => guided - loss).Max();

    // A Rayleigh quotient of the chain of jumps: accurate to second order like the usual one, but always positive.
    private double BalancingLift(double lift)
    {
        double Imbalance(double trial)
        {
            double sum = 0;
            for (int state = 0; state < excess.Length; state++)
            {
                sum += Middle[state] * Escape[state] * ((Doob.GuidedEscape[state] / (excess[state] + trial)) - 1);
            }

            return sum;
        }

        (double low, double high) = (
            lift / TrustRegion.LargestFactor,
            Math.Min(UpperBound(), lift * TrustRegion.LargestFactor)
        );
        for (int halving = 0; halving < 60 && low < high; halving++)
        {
            double middle = low * Math.Sqrt(high / low);
            (low, high) = Imbalance(middle) > 0 ? (middle, high) : (low, middle);
        }

        return low;
    }

    // θ as the mean growth rate at the end of a trajectory. It keeps its relative accuracy near s = 0, and is 0 there.
    private double MeanGrowth(double[] end)
    {
        double sum = 0;
        for (int state = 0; state < graph.Count; state++)
        {
            (double staying, double gain) = (0, 0);
            for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
            {
                JumpKind kind = graph.Kinds[graph.KindOf[jump]];
                double half = -field * kind.Increment / 2;
                staying += kind.Rate;
                gain += kind.Rate * 2 * Math.Sinh(half) * Math.Exp(half);
            }

            sum += end[state] * (staying - graph.Escape[state] + gain - (field * graph.Potential[state]));
        }

        return sum;
    }
}

/// <summary>The solution of a nearby problem, for a solve that need not reach full precision.</summary>
/// <param name="Theta">Its eigenvalue.</param>
/// <param name="LogLeft">Its log ℓ.</param>
/// <param name="LogRight">The log of its right eigenvector.</param>
/// <param name="Tolerance">The relative error of the guided escape rates at which to stop.</param>
/// <param name="ThrowIfStopped">Called once a cycle.</param>
internal sealed record WarmStart(double Theta, double[] LogLeft, double[] LogRight, double Tolerance, Action ThrowIfStopped);
