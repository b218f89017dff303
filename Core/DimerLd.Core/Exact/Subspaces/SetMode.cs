namespace DimerLd.Core.Exact;

/// <summary>
/// The leading mode of the tilted generator's rows and columns within a set, with the full escape rates on the diagonal.
/// Dropping entries that are not negative cannot raise a Perron root, so its θ is a lower bound, for any model.
/// </summary>
internal sealed class SetMode
{
    private const double Tolerance = 1e-9;

    private readonly Component core;
    private readonly LeadingMode mode;
    private readonly double field;

    /// <exception cref="ConvergenceException">Double precision cannot settle the mode.</exception>
    public SetMode(JumpGraph graph, double field, bool isReversible, SetMode? earlier, Action throwIfStopped)
    {
        (Graph, this.field) = (graph, field);
        JumpGraph inward = graph.Transpose();
        double[] left = Continued(graph, earlier?.LogLeft ?? [0], earlier?.Theta);
        double[] right = Continued(inward, earlier?.LogRight ?? [0], earlier?.Theta);
        (Component Part, LeadingMode Mode)? best = null;
        foreach (Component part in Component.Split(graph).OrderByDescending(part => part.States.Length))
        {
            if (best is null || LargestRowSum(part.Graph) > best.Value.Mode.Theta)
            {
                double[] Within(double[] values) => [.. part.States.Select(state => values[state])];
                var warm = new WarmStart(
                    earlier?.Theta ?? double.NaN,
                    Within(left),
                    Within(right),
                    Tolerance,
                    throwIfStopped
                );
                var found = new LeadingMode(part.Graph, field, isReversible ? LogEquilibrium(part.Graph) : null, warm);
                best = best?.Mode.Theta >= found.Theta ? best : (part, found);
            }
        }

        (core, mode) = best!.Value;
        (LogLeft, LogRight) = (
            Spread(mode.Doob.LogWeights, double.NegativeInfinity),
            Spread(mode.LogEnd, double.NegativeInfinity)
        );
        Middle = Spread(mode.Middle, 0);
        JumpRate = mode.Middle.Zip(mode.Doob.GuidedEscape, (weight, rate) => weight * rate).Sum();
        MeanEscapeRate = Middle.Zip(Graph.Escape, (weight, rate) => weight * rate).Sum();

        K = Enumerable.Range(0, core.Graph.Count).Sum(state => mode.Middle[state] * Drift(state));
    }

    public JumpGraph Graph { get; }

    public double Theta => mode.Theta;

    public double K { get; }

    /// <summary>log ℓ, which is at most zero, or −∞ outside the states that the mode circulates through.</summary>
    public double[] LogLeft { get; }

    public double[] LogRight { get; }

    /// <summary>The distribution in the middle of long trajectories.</summary>
    public double[] Middle { get; }

    /// <summary>The share of the members that the mode circulates through.</summary>
    public double Circulating => (double)core.Graph.Count / Graph.Count;

    /// <summary>The jumps of its Doob dynamics per unit of time.</summary>
    public double JumpRate { get; }

    public double MeanEscapeRate { get; }

    /// <summary>θ″, or NaN if double precision cannot settle it.</summary>
    public double Chi()
    {
        try
        {
            return new DoobAverages(mode, field).Cumulants().Chi;
        }
        catch (ConvergenceException)
        {
            return double.NaN;
        }
    }

    // Members are numbered in the order in which they were reached, so each has a neighbour before it.
    private static double[] LogEquilibrium(JumpGraph graph)
    {
        double Rate(int from, int to)
        {
            double sum = 0;
            for (int jump = graph.Starts[from]; jump < graph.Starts[from + 1]; jump++)
            {
                sum += graph.Targets[jump] == to ? graph.Kinds[graph.KindOf[jump]].Rate : 0;
            }

            return sum;
        }

        var weights = new double[graph.Count];
        for (int state = 1; state < graph.Count; state++)
        {
            int before = new ArraySegment<int>(
                graph.Targets,
                graph.Starts[state],
                graph.Starts[state + 1] - graph.Starts[state]
            ).Min();
            weights[state] = weights[before] + Math.Log(Rate(before, state) / Rate(state, before));
        }

        return weights;
    }

    private double LargestRowSum(JumpGraph part) =>
        Enumerable
            .Range(0, part.Count)
            .Max(state =>
                Enumerable
                    .Range(part.Starts[state], part.Starts[state + 1] - part.Starts[state])
                    .Sum(jump => part.Kinds[part.KindOf[jump]].Tilted(field)) - part.Loss(state, field)
            );

    private double Drift(int state)
    {
        JumpGraph part = core.Graph;
        double sum = part.Potential[state];
        for (int jump = part.Starts[state]; jump < part.Starts[state + 1]; jump++)
        {
            sum += mode.Doob.Rates[jump] * part.Kinds[part.KindOf[jump]].Increment;
        }

        return sum;
    }

    private double[] Spread(double[] values, double elsewhere)
    {
        double[] all = [.. Enumerable.Repeat(elsewhere, Graph.Count)];
        foreach ((int index, int state) in core.States.Index())
        {
            all[state] = values[index];
        }

        return all;
    }

    // The eigenvalue equation of one state, solved for its own entry. A state that rivals θ gets a large one.
    private double Relaxed(JumpGraph graph, double[] tilted, double[] values, int state, double theta)
    {
        double sum = 0;
        for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
        {
            sum += tilted[graph.KindOf[jump]] * values[graph.Targets[jump]];
        }

        return Math.Min(1e100, sum / Math.Max(theta + graph.Loss(state, field), 1e-3 * graph.Escape[state]));
    }

    private double[] Continued(JumpGraph graph, double[] logKnown, double? theta)
    {
        double[] tilted = [.. graph.Kinds.Select(kind => kind.Tilted(field))];
        double top = logKnown.Max();
        double[] values =
        [
            .. logKnown.Select(value => Math.Exp(value - top)),
            .. new double[graph.Count - logKnown.Length],
        ];
        double least = values.Where(value => value > 0).Min();
        for (int state = 0; state < graph.Count; state++)
        {
            values[state] = values[state] > 0 ? values[state] : Relaxed(graph, tilted, values, state, theta ?? 0);
        }

        return [.. values.Select(value => Math.Log(value > 0 ? value : least))];
    }
}
