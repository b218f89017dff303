using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Damped least squares over the parameters of an ansatz. The damping is a prior: each parameter is expected to move by
/// its own scale, and along the shared directions.
/// </summary>
internal sealed class StepSpace
{
    private const double SharedScale = 0.5;

    // What single precision leaves of a diagonal entry.
    private const double Rounding = 2e-6;

    private readonly Tensor prior;
    private readonly Tensor gram;
    private readonly Tensor target;

    /// <summary>Seeks the change for which slopes × change = wanted.</summary>
    public StepSpace(Ansatz ansatz, Tensor slopes, Tensor wanted)
    {
        double own = ansatz.Terms[0].StepScale(0);
        prior = diag(
            Aligned([
                .. ansatz.Terms.SelectMany(term =>
                    Enumerable.Range(0, term.Parameters).Select(index => Math.Pow(term.StepScale(index), -2))
                ),
            ])
        );

        // Woodbury's identity inverts the covariance in the space of the few shared directions.
        Tensor shared = SharedDirections(ansatz);
        Tensor factor = linalg.cholesky(shared.t().mm(shared).Plus(eye(shared.shape[1], dtype: float64)));
        Tensor half = linalg.solve_triangular(factor, shared.t(), upper: false).Times(1 / own);
        prior.narrow(0, 0, shared.shape[0]).narrow(1, 0, shared.shape[0]).sub_(half.t().mm(half));

        Tensor design = slopes.@float();
        gram = design.t().mm(design).@double();
        gram.diagonal().mul_(tensor(1 + Rounding));
        target = design.t().mv(wanted.@float()).@double().unsqueeze(1);
    }

    /// <summary>
    /// The first term's shared directions and the uniform forces, as columns over the leading parameters. They are in units of
    /// that term's own scale, which is also that of a site's field.
    /// </summary>
    public static Tensor SharedDirections(Ansatz ansatz)
    {
        int first = ansatz.Terms[0].Parameters;
        Tensor columns = Aligned(ansatz.SharedDirections, [first, ansatz.SharedDirections.Length / first]);
        if (ansatz.UniformForces is [_, ..] forces)
        {
            Tensor padded = cat([columns, zeros(ansatz.Parameters - first, columns.shape[1], dtype: float64)], 0);
            columns = cat([padded, .. forces.Select(force => Aligned(force).unsqueeze(1))], 1);
        }

        return columns.Times(SharedScale / ansatz.Terms[0].StepScale(0));
    }

    /// <summary>The change of the parameters, or null if rounding makes the system singular.</summary>
    public double[]? Solve(double damping)
    {
        using var scope = NewDisposeScope();
        (Tensor factor, Tensor failed) = linalg.cholesky_ex(gram.Plus(prior.Times(damping + double.Epsilon)));
        return failed.item<int>() == 0 ? [.. target.cholesky_solve(factor).data<double>()] : null;
    }
}
