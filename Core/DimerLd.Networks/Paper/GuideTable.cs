using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;

namespace DimerLd.Networks;

/// <summary>Guides as distributions over all configurations of a small model.</summary>
internal static class GuideTable
{
    /// <summary>ℓ of every configuration, scaled to add up to 1.</summary>
    public static double[] Weights(Model model, Guide guide)
    {
        guide.CheckServes(model);

        // A walker is far quicker than asking a window guide about one configuration after another.
        (var space, Walker walker) = (ConfigurationSpace.Of(model), guide.CreateWalker(model, 0));
        return Normalised([.. Enumerable.Range(0, space.Count).Select(index =>
        {
            walker.Load(space[index]);
            return walker.LogWeight();
        })]);
    }

    /// <summary>P_eq of every configuration, from detailed balance along the jumps that first reached each.</summary>
    public static double[] Equilibrium(Model model)
    {
        JumpGraph graph = ConfigurationSpace.Of(model).Graph;
        double Rate(int from, int to) => Enumerable
            .Range(graph.Starts[from], graph.Starts[from + 1] - graph.Starts[from])
            .Sum(jump => graph.Targets[jump] == to ? graph.Kinds[graph.KindOf[jump]].Rate : 0);

        var logs = new double[graph.Count];
        for (int state = 0, reached = 1; state < graph.Count; state++)
        {
            for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
            {
                if (graph.Targets[jump] == reached)
                {
                    logs[reached] = logs[state] + Math.Log(Rate(state, reached) / Rate(reached, state));
                    reached++;
                }
            }
        }

        return Normalised(logs);
    }

    private static double[] Normalised(double[] logs)
    {
        double largest = logs.Max();
        double total = logs.Sum(log => Math.Exp(log - largest));
        return [.. logs.Select(log => Math.Exp(log - largest) / total)];
    }
}
