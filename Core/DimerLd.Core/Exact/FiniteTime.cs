using System.Runtime.CompilerServices;
using DimerLd.Core.Execution;

namespace DimerLd.Core.Exact;

/// <summary>
/// The mean observable of tilted trajectories with a free end. It propagates each start's weight Z(t) = e^(tW) 1 and
/// −∂Z/∂s by uniformisation, a Taylor series that has no negative term in Z.
/// </summary>
internal sealed class FiniteTime
{
    private const double JumpsPerStep = 40;
    private const double MostWork = 2e11;

    private readonly JumpGraph graph;
    private readonly double field;
    private readonly double[] tilted;
    private readonly double[] stay;
    private readonly double mostLoss;
    private (double[] Weight, double[] Moment) spare;

    public FiniteTime(JumpGraph graph, double field)
    {
        (this.graph, this.field) = (graph, field);
        tilted = [.. graph.Kinds.Select(kind => kind.Tilted(field))];
        mostLoss = Enumerable.Range(0, graph.Count).Max(state => graph.Loss(state, field));
        stay = [.. Enumerable.Range(0, graph.Count).Select(state => mostLoss - graph.Loss(state, field))];
        spare = (new double[graph.Count], new double[graph.Count]);
    }

    /// <summary>
    /// (1/T) log Z and ⟨K⟩/T, with the weights e^(TW) end, scaled so that their sum over the start is 1.
    /// </summary>
    /// <param name="end">The weight of ending in each state.</param>
    /// <param name="start">The weight of starting there.</param>
    /// <param name="time">The length T.</param>
    public (double Theta, double K, double[] Weights) Run(double[] end, double[] start, double time)
    {
        double[] weight = [.. end];
        var moment = new double[graph.Count];
        Multiply(([.. end.Select(_ => 1.0)], moment), 1, spare);
        double steps = Math.Max(1, Math.Ceiling(time * spare.Weight.Max() / JumpsPerStep));
        (double total, double logZ) = (0, 0);
        for (double step = 1; step <= steps; step++)
        {
            ConvergenceException.Require(
                step * JumpsPerStep * (graph.Targets.Length + 100) < MostWork,
                field,
                "the finite-time k"
            );
            TimeLimit.Check();
            (double[] nextWeight, double[] nextMoment) = Advance(weight, moment, time / steps);

            // Taking out the mean so far leaves two vectors that settle, after which every step adds the same.
            double norm = nextWeight.Zip(start, (value, chance) => value * chance).Sum();
            double gain = nextMoment.Zip(start, (value, chance) => value * chance).Sum() / norm;
            nextMoment = [.. nextMoment.Zip(nextWeight, (value, own) => (value - (gain * own)) / norm)];
            nextWeight = [.. nextWeight.Select(value => value / norm)];
            double growth = Math.Log(norm) - (mostLoss * time / steps);
            (total, logZ) = (total + gain, logZ + growth);
            if (HasSettled(weight, nextWeight) && HasSettled(moment, nextMoment))
            {
                return (
                    (logZ + ((steps - step) * growth)) / time,
                    (total + ((steps - step) * gain)) / time,
                    nextWeight
                );
            }

            (weight, moment) = (nextWeight, nextMoment);
        }

        return (logZ / time, total / time, weight);
    }

    private static bool HasSettled(double[] before, double[] after) =>
        before.Zip(after, (one, other) => Math.Abs(one - other)).Max() <= 1e-13 * after.Max(Math.Abs);

    private (double[] Weight, double[] Moment) Advance(double[] weight, double[] moment, double time)
    {
        (double[] weightSum, double[] momentSum) = ([.. weight], [.. moment]);
        (weight, moment) = ([.. weight], [.. moment]);
        for (int order = 1; order <= 2 || weight.Max() > 1e-18 * weightSum.Max(); order++)
        {
            Multiply((weight, moment), time / order, spare);
            ((weight, moment), spare) = (spare, (weight, moment));
            for (int state = 0; state < weight.Length; state++)
            {
                weightSum[state] += weight[state];
                momentSum[state] += moment[state];
            }
        }

        return (weightSum, momentSum);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply((double[], double[]) term, double factor, (double[], double[]) product)
    {
        ((double[] weight, double[] moment), (double[] nextWeight, double[] nextMoment)) = (term, product);
        for (int state = 0; state < weight.Length; state++)
        {
            double weights = stay[state] * weight[state];
            double moments = (stay[state] * moment[state]) + (graph.Potential[state] * weight[state]);
            for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
            {
                (int target, int kind) = (graph.Targets[jump], graph.KindOf[jump]);
                weights += tilted[kind] * weight[target];
                moments += tilted[kind] * (moment[target] + (graph.Kinds[kind].Increment * weight[target]));
            }

            (nextWeight[state], nextMoment[state]) = (factor * weights, factor * moments);
        }
    }
}
