using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Statistics;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Newton steps up the variational bound ⟨λ⟩, whose curvature is the Dirichlet form of the reference dynamics. A step
/// that lowers the bound or leaves the phase is taken back, so the guide goes on holding a phase even where that loses.
/// </summary>
internal static class BoundAscent
{
    private const int MostSteps = 14;

    // The standard deviation of what a step adds to log ℓ.
    private const double LongestStep = 0.6;
    private const double ShortestStep = 0.1;

    // In standard deviations of the escape rate. Within a phase, a step moves its mean by at most twice its length.
    private const double OutOfPhase = 3;

    // Each parameter counts as having changed in this many trial jumps, which keeps rare windows still.
    private const double PriorJumps = 3;

    private static readonly double[] Dampings = [0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100];

    public static Guide Climb(Ansatz ansatz, Ascent task)
    {
        AscentSamples Draw(Ansatz under, byte[] start, int step) =>
            new(under, start, RandomStream.Derive(task.Seed, "ascent", step));

        AscentSamples samples = Draw(ansatz, task.Start, 0);
        double length = LongestStep;
        for (int step = 1, stalls = 0; step <= MostSteps && stalls < 2 && length >= ShortestStep; step++)
        {
            if (task.IsOutOfTime())
            {
                break;
            }

            (double[] change, double gain) = Step(samples, length);
            Ansatz moved = ansatz.Around(ansatz.Moved(change));
            AscentSamples next = Draw(moved, samples.Typical, step);
            if (
                next.Bound.Value < samples.Bound.Value - (3 * samples.Bound.Error)
                || Math.Abs(next.Activity - samples.Activity) > OutOfPhase * samples.ActivitySpread
            )
            {
                length /= 2;
                continue;
            }

            (ansatz, samples, stalls) = (moved, next, gain < next.Bound.Error ? stalls + 1 : 0);
        }

        return ansatz.Guide;
    }

    /// <summary>The least damped step that is short enough, and what it should add to the bound.</summary>
    private static (double[] Change, double Gain) Step(AscentSamples samples, double length)
    {
        using var scope = NewDisposeScope();
        long[] shape = [AscentSamples.Count, samples.Parameters];
        Tensor sums = tensor(samples.Sums, shape).@double();
        Tensor changes = tensor(samples.Changes, shape).@double();
        sums.sub_(sums.mean([0]));
        Tensor covariance = sums.t().mm(sums).Times(1.0 / AscentSamples.Count);
        Tensor slope = sums.t().mv(tensor(samples.Lambdas)).Times(1.0 / AscentSamples.Count);
        Tensor curvature = changes.t().mm(changes);
        curvature.diagonal().sub_(tensor(-PriorJumps * samples.Activity / AscentSamples.Count));
        foreach (double damping in Dampings)
        {
            Tensor factor = linalg.cholesky(curvature.Plus(covariance.Times(damping / samples.Sweep)));
            Tensor step = slope.unsqueeze(1).cholesky_solve(factor).squeeze(1);
            if (step.dot(covariance.mv(step)).item<double>() < length * length)
            {
                return ([.. step.data<double>()], step.dot(slope).item<double>());
            }
        }

        return (new double[samples.Parameters], 0);
    }
}
