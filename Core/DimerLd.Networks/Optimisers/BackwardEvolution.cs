using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Statistics;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Follows d log ℓ / dτ = λ within an ansatz, by implicit Euler steps on a <see cref="Projection"/>. That turns a guide ℓ
/// into e^(τW) ℓ, which is the exact guide for a time τ earlier.
/// </summary>
internal static class BackwardEvolution
{
    // The errors of a guide add up over the time for which it serves, so a long step gets more looks.
    private const int FewestLooks = 300;
    private const int MostLooks = 2000;
    private const int LooksPerSweep = 50;

    // The standard deviation of what a step adds to log ℓ. Weights swing by as much within it.
    private const double Length = 0.4;

    // A step also mends the errors of those before it, so it must not outlast them by far.
    private const double MostGrowth = 4;

    private const int MostSteps = 100;
    private const int MostShortenings = 8;

    public static IEnumerable<(Guide Guide, double Duration)> Steps(Ansatz ansatz, double time, Ascent task)
    {
        (byte[] start, double duration, double sweep) = (task.Start, 0, 1);
        for (int index = 0; index < MostSteps && time > 0; index++)
        {
            using var scope = NewDisposeScope();
            int looks = (int)
                Math.Clamp(LooksPerSweep * Math.Min(time, MostGrowth * duration) / sweep, FewestLooks, MostLooks);
            var samples = new AscentSamples(ansatz, start, looks, RandomStream.Derive(task.Seed, "step", index), task);
            var projection = new Projection(ansatz, samples, 1);
            double steady = Length / Math.Sqrt(projection.Mean(projection.Lambdas, projection.Lambdas).item<double>());
            (double[] change, duration) = Step(projection, Math.Min(time, Math.Max(2 * steady, MostGrowth * duration)));
            (ansatz, time) = (ansatz.Around(ansatz.Moved(change)), time - duration);
            (start, sweep) = (samples.Typical, samples.Sweep);
            yield return (ansatz.Guide, duration);
        }
    }

    private static (double[] Change, double Duration) Step(Projection projection, double duration)
    {
        Tensor inertia = projection.Mean(projection.Tests, projection.Sums);
        Tensor wanted = projection.Mean(projection.Tests, projection.Lambdas);
        for (int attempt = 0; attempt < MostShortenings; attempt++)
        {
            (Tensor step, Tensor failed) = linalg.solve_ex(
                projection.Curvature.Plus(inertia.Times(1 / duration)),
                wanted
            );
            double excess = failed.item<int>() == 0 ? projection.SizeOf(step) / Length : MostGrowth;
            if (excess <= 1)
            {
                return (projection.ChangeOf(step), duration);
            }

            // A step grows more slowly than its time.
            duration /= 1.1 * Math.Pow(excess, 1.5);
        }

        throw new GuideDivergedException("no step in time was short enough");
    }
}
