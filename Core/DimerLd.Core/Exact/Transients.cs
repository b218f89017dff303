namespace DimerLd.Core.Exact;

/// <summary>
/// Continues ℓ from the dominant component to the states that lead into it. It is zero on those that do not.
/// </summary>
internal static class Transients
{
    private const int MostSweeps = 100_000;

    public static double[] Extend(OrbitSpace space, Component dominant, LeadingMode mode, double field)
    {
        double[] logWeights = [.. Enumerable.Repeat(double.NegativeInfinity, space.Count)];
        foreach ((int index, int state) in dominant.States.Index())
        {
            logWeights[state] = mode.Doob.LogWeights[index];
        }

        foreach (Component component in space.Components.SkipWhile(other => !ReferenceEquals(other, dominant)).Skip(1))
        {
            if (space.Graph.Escape[component.States[0]] == 0)
            {
                continue;
            }

            // The sweeps converge because θ exceeds this component's own eigenvalue.
            for (int sweep = 0; ; sweep++)
            {
                bool hasSettled = true;
                foreach (int state in component.States)
                {
                    double next =
                        LogGain(space.Graph, state, logWeights, field)
                        - Math.Log(mode.Theta + space.Graph.Loss(state, field));
                    hasSettled &= next <= logWeights[state] + 1e-13;
                    logWeights[state] = next;
                }

                if (hasSettled)
                {
                    break;
                }

                ConvergenceException.Require(sweep < MostSweeps, field, "the guide of transient states");
            }
        }

        return logWeights;
    }

    private static double LogGain(JumpGraph graph, int state, double[] logWeights, double field)
    {
        int[] jumps = [.. Enumerable.Range(graph.Starts[state], graph.Starts[state + 1] - graph.Starts[state])];
        double top = jumps.Max(jump => logWeights[graph.Targets[jump]]);
        double Gain(int jump) =>
            graph.Kinds[graph.KindOf[jump]].Tilted(field) * Math.Exp(logWeights[graph.Targets[jump]] - top);
        return double.IsNegativeInfinity(top) ? top : top + Math.Log(jumps.Sum(Gain));
    }
}
