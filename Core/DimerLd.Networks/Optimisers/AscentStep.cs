using DimerLd.Core.Learning;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>The change that meets a <see cref="Projection"/> to first order. Under detailed balance that is Newton's step up the bound.</summary>
internal static class AscentStep
{
    // A mode that relaxes fewer times than this in a run is not resolved by it.
    private const double FewestRelaxations = 10;

    private const int MostDampings = 10;

    /// <summary>The least damped change that adds at most a standard deviation to log ℓ, and whether that limit bound it.</summary>
    public static (double[] Change, double Gain, bool IsCut) Within(
        Projection projection,
        AscentSamples samples,
        double length
    )
    {
        (Tensor sums, Tensor lambdas) = (projection.Sums, projection.Lambdas);
        Tensor covariance = projection.Mean(sums, sums);

        // The sums are slow, so the mean of λ around a look serves them, with less noise.
        Tensor slope = projection.Mean(sums, Projection.Series(samples.MeanLambdas));
        Tensor wanted = slope - projection.Mean(sums - projection.Tests, lambdas);
        double leastDamping = FewestRelaxations / (samples.Count * samples.Interval);
        for (int attempt = 0; attempt < MostDampings; attempt++)
        {
            using var scope = NewDisposeScope();
            (Tensor step, Tensor failed) = linalg.solve_ex(
                projection.Curvature.Plus(covariance.Times(leastDamping * Math.Pow(4, attempt))),
                wanted
            );

            // A step that is a little too long is shortened, which spares a solution.
            double share = Math.Min(1, length / projection.SizeOf(step));
            if (failed.item<int>() == 0 && share > 0.5 && (step * wanted).sum().item<double>() > 0)
            {
                return (
                    projection.ChangeOf(step.Times(share)),
                    share * (step * slope).sum().item<double>(),
                    attempt > 0 || share < 1
                );
            }
        }

        return ([], 0, false);
    }
}
