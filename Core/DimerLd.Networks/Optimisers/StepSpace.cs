using DimerLd.Core.Learning;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Damped least squares over the parameters of an ansatz and its shared directions, each in units of how far it is
/// expected to move.
/// </summary>
internal sealed class StepSpace
{
    private const double SharedScale = 0.5;

    private readonly Tensor scales;
    private readonly Tensor toFirstTerm;
    private readonly Tensor design;
    private readonly Tensor gram;
    private readonly Tensor target;
    private readonly bool isDual;

    /// <summary>Seeks the change for which slopes × change = wanted. It overwrites the slopes.</summary>
    public StepSpace(Ansatz ansatz, Tensor slopes, Tensor wanted)
    {
        int first = ansatz.Terms[0].Parameters;
        scales = tensor([.. ansatz.Terms.SelectMany(term => Enumerable.Range(0, term.Parameters).Select(term.StepScale))]);
        toFirstTerm = tensor(ansatz.SharedDirections, [first, ansatz.SharedDirections.Length / first]).Times(SharedScale);
        design = cat([slopes.narrow(1, 0, first).mm(toFirstTerm), slopes.mul_(scales)], 1);

        // With fewer samples than parameters the same step comes from the smaller, dual system.
        isDual = design.shape[0] < design.shape[1];
        gram = isDual ? design.mm(design.t()) : design.t().mm(design);
        target = (isDual ? wanted : design.t().mv(wanted)).unsqueeze(1);
    }

    /// <summary>The change of the parameters, or null if rounding makes the system singular.</summary>
    public double[]? Solve(double damping)
    {
        Tensor damped = gram.clone();
        damped.diagonal().sub_(tensor(-damping - (1e-13 * gram.trace().item<double>())));
        (Tensor factor, Tensor failed) = linalg.cholesky_ex(damped);
        if (failed.item<int>() != 0)
        {
            return null;
        }

        (long first, long shared) = (toFirstTerm.shape[0], toFirstTerm.shape[1]);
        Tensor solution = target.cholesky_solve(factor).squeeze(1);
        Tensor step = isDual ? design.t().mv(solution) : solution;
        Tensor change = step.narrow(0, shared, scales.shape[0]) * scales;
        change.narrow(0, 0, first).sub_(-toFirstTerm.mv(step.narrow(0, 0, shared)));
        return [.. change.data<double>()];
    }
}
