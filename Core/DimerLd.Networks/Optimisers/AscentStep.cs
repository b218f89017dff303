using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// The change after which λ, to first order, is uncorrelated with every sum O. Under detailed balance that is Newton's step
/// up the bound. It cannot see fast and rare fluctuations, so each condition also takes in the gradient of var(λ).
/// </summary>
internal sealed class AscentStep
{
    // In sweeps. Modes faster than this are fitted by their variance.
    private const double FastTime = 0.25;

    // Each parameter counts as having been seen to stand still this often, which keeps rare windows from leaping.
    private const double PriorLooks = 3;

    // A mode that relaxes fewer times than this in a run is not resolved by it.
    private const double FewestRelaxations = 10;

    private const int MostDampings = 10;

    private readonly Tensor scales;
    private readonly Tensor curvature;
    private readonly Tensor covariance;
    private readonly Tensor slope;
    private readonly Tensor wanted;
    private readonly double leastDamping;

    /// <param name="ansatz">The guide that the samples were drawn with.</param>
    /// <param name="samples">The samples.</param>
    /// <param name="caution">A factor on the prior, which holds back parameters that the samples say little of.</param>
    public AscentStep(Ansatz ansatz, AscentSamples samples, double caution)
    {
        static Tensor Centred(Tensor columns) => columns.sub_(columns.mean([0]));
        double[] expected =
        [
            .. ansatz.Terms.SelectMany(term => Enumerable.Range(0, term.Parameters).Select(term.StepScale)),
        ];
        scales = Aligned(expected).Times(1 / expected[0]);
        Tensor Rows(float[] values) =>
            Centred(Aligned(values, [samples.Count, samples.Parameters])).mul_(scales.@float());
        Tensor Mean(Tensor sum) => sum.@double().Times(1.0 / samples.Count);
        (Tensor sums, Tensor gradients) = (Rows(samples.Sums), Rows(samples.Gradients));
        (Tensor lambdas, double fast) = (Centred(Aligned(samples.Lambdas)).@float(), FastTime * samples.Sweep);
        covariance = Mean(sums.t().mm(sums));
        curvature = Mean((gradients.Times(fast) - sums).t().mm(gradients));
        double noise = fast * Mean(lambdas.SumOfSquares()).item<double>() / (expected[0] * expected[0]);
        curvature.diagonal().sub_(tensor(-caution * (noise + (PriorLooks / samples.Sweep)) / samples.Count));
        slope = Mean(sums.t().mv(Centred(Aligned(samples.MeanLambdas)).@float()));
        wanted = slope - Mean(gradients.t().mv(lambdas)).Times(fast);
        leastDamping = FewestRelaxations / (samples.Count * samples.Interval);
    }

    /// <summary>The least damped change that adds at most a standard deviation to log ℓ, and whether that limit bound it.</summary>
    public (double[] Change, double Gain, bool IsCut) Within(double length)
    {
        for (int attempt = 0; attempt < MostDampings; attempt++)
        {
            using var scope = NewDisposeScope();
            (Tensor step, Tensor failed) = linalg.solve_ex(
                curvature.Plus(covariance.Times(leastDamping * Math.Pow(4, attempt))),
                wanted
            );
            double size = Math.Sqrt(step.dot(covariance.mv(step)).item<double>());

            // A step that is a little too long is shortened, which spares a solution.
            double share = Math.Min(1, length / size);
            if (failed.item<int>() == 0 && share > 0.5 && step.dot(wanted).item<double>() > 0)
            {
                return (
                    [.. (step * scales).Times(share).data<double>()],
                    share * step.dot(slope).item<double>(),
                    attempt > 0 || share < 1
                );
            }
        }

        return ([], 0, false);
    }
}
