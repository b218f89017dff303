using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// The linear conditions under which what is left of λ is uncorrelated with every sum O. Those cannot see fast and rare
/// fluctuations, so each also takes in the gradient of var(λ). Steps are in units of what a parameter is expected to move.
/// </summary>
internal sealed class Projection
{
    // In sweeps. Modes faster than this are fitted by their variance.
    private const double FastTime = 0.25;

    // Each parameter counts as having been seen to stand still this often, which keeps rare windows from leaping.
    private const double PriorLooks = 3;

    // Few samples say little of a rare window, so a table moves mostly along its shared directions, which carry over to it.
    private const double OwnScale = 0.3;

    private readonly int count;
    private readonly Tensor shared;
    private readonly Tensor scales;

    /// <param name="ansatz">The guide that the samples were drawn with.</param>
    /// <param name="samples">The samples.</param>
    /// <param name="caution">A factor on the prior, which holds back parameters that the samples say little of.</param>
    public Projection(Ansatz ansatz, AscentSamples samples, double caution)
    {
        double[] expected =
        [
            .. ansatz.Terms.SelectMany(term => Enumerable.Range(0, term.Parameters).Select(term.StepScale)),
        ];
        (int first, count, double fast) = (ansatz.Terms[0].Parameters, samples.Count, FastTime * samples.Sweep);
        scales = Aligned([.. expected.Select((scale, index) => (index < first ? OwnScale : 1) * scale / expected[0])]);
        shared = StepSpace.SharedDirections(ansatz);
        Tensor Rows(float[] values)
        {
            Tensor rows = Centred(Aligned(values, [count, samples.Parameters]));
            return cat([rows.narrow(1, 0, shared.shape[0]).mm(shared.@float()), rows * scales.@float()], 1);
        }

        (Sums, Tensor gradients, Lambdas) = (Rows(samples.Sums), Rows(samples.Gradients), Series(samples.Lambdas));
        Tests = Sums - gradients.Times(fast);
        Curvature = -Mean(Tests, gradients);
        double noise = fast * Mean(Lambdas, Lambdas).item<double>() / (expected[0] * expected[0]);
        Curvature.diagonal().sub_(tensor(-caution * (noise + (PriorLooks / samples.Sweep)) / count));
    }

    /// <summary>Indexed by look, then direction, less their means.</summary>
    public Tensor Sums { get; }

    /// <summary>What the residual must be uncorrelated with, likewise.</summary>
    public Tensor Tests { get; }

    /// <summary>A column of λ, less its mean.</summary>
    public Tensor Lambdas { get; }

    /// <summary>How a step lowers each correlation, with the prior.</summary>
    public Tensor Curvature { get; }

    /// <summary>One number for each look, as a column less its mean.</summary>
    public static Tensor Series(double[] values) => Centred(Aligned(values)).@float().unsqueeze(1);

    /// <summary>The mean product of each column with each other one.</summary>
    public Tensor Mean(Tensor columns, Tensor others) => columns.t().mm(others).@double().Times(1.0 / count);

    /// <summary>The standard deviation of what a step adds to log ℓ.</summary>
    public double SizeOf(Tensor step) => Math.Sqrt(Sums.mm(step.@float()).SumOfSquares().item<float>() / count);

    /// <summary>The change of the parameters that a step makes.</summary>
    public double[] ChangeOf(Tensor step)
    {
        (Tensor all, long directions) = (step.squeeze(1), shared.shape[1]);
        Tensor change = all.narrow(0, directions, scales.shape[0]) * scales;
        change.narrow(0, 0, shared.shape[0]).sub_(-shared.mv(all.narrow(0, 0, directions)));
        return [.. change.data<double>()];
    }

    private static Tensor Centred(Tensor columns) => columns.sub_(columns.mean([0]));
}
