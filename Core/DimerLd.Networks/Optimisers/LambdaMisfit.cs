using DimerLd.Core;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// How far λ is from constant over some samples. The plain variance is dominated by fast fluctuations, which average
/// out along a trajectory; what spoils its weight is the part that follows slow variables. So the part of λ that the
/// slow sums can explain counts many times over.
/// </summary>
internal sealed class LambdaMisfit
{
    private const double SlowEmphasis = 6;
    private const int SamplesPerPart = 400;

    private readonly Refinement task;
    private readonly RefinementSamples.Weighted[] samples;
    private readonly Tensor shares;
    private readonly Tensor roots;
    private readonly Tensor slowModes;
    private readonly Tensor? gradients;

    public LambdaMisfit(Refinement task, Ansatz ansatz, RefinementSamples.Weighted[] samples, bool needsGradients)
    {
        (this.task, this.samples) = (task, samples);
        Tensor weights = Aligned([.. samples.Select(sample => sample.Weight)]);
        (shares, roots) = ((weights / weights.sum()).unsqueeze(0), weights.sqrt().unsqueeze(1));

        (int length, int slowSums) = (ansatz.Parameters, ansatz.Terms.Sum(term => term.SlowSums));
        (var rows, var sums) = (
            new float[needsGradients ? samples.Length * length : 0],
            new float[samples.Length * slowSums]
        );
        InParts(indices =>
        {
            Ansatz own = ansatz.Around(ansatz.Guide);
            foreach (int index in indices)
            {
                TimeLimit.Check();
                Span<float> slow = sums.AsSpan(index * slowSums, slowSums);
                foreach (TermSlopes term in own.Terms)
                {
                    term.AddSlowSums(samples[index].Cells, slow[..term.SlowSums]);
                    slow = slow[term.SlowSums..];
                }

                if (needsGradients)
                {
                    own.Walker.Load(samples[index].Cells);
                    own.FillGradient(rows.AsSpan(index * length, length));
                }
            }
        });
        gradients = needsGradients ? Aligned(rows, [samples.Length, length]) : null;
        slowModes = Orthonormal(Centred(Aligned(sums, [samples.Length, slowSums]).@double()));
    }

    /// <summary>The terms whose squares sum to the misfit, under the guide that the samples were drawn with.</summary>
    public Tensor Residuals => Terms(Aligned([.. samples.Select(sample => sample.Lambda)]).unsqueeze(1)).squeeze(1);

    /// <summary>Their derivatives with respect to the parameters.</summary>
    public Tensor Gradients => Terms(gradients!);

    /// <summary>The typical square of one sample's term.</summary>
    public double Noise => Residuals.narrow(0, 0, samples.Length).SumOfSquares().item<double>() / samples.Length;

    public double Loss() => LossOf(Residuals);

    /// <summary>The loss under another guide, or infinity if that cannot run.</summary>
    public double Loss(Guide guide)
    {
        try
        {
            Walker walker = guide.CreateWalker(task.Model, task.Field);
            double LambdaOf(byte[] cells)
            {
                TimeLimit.Check();
                walker.Load(cells);
                return walker.LocalEigenvalue;
            }

            return LossOf(Terms(Aligned([.. samples.Select(sample => LambdaOf(sample.Cells))]).unsqueeze(1)));
        }
        catch (GuideDivergedException)
        {
            return double.PositiveInfinity;
        }
    }

    private void InParts(Action<IEnumerable<int>> run)
    {
        int[][] parts = [.. Enumerable.Range(0, samples.Length).Chunk(SamplesPerPart)];
        task.InParts(parts.Length, part => run(parts[part]));
    }

    private double LossOf(Tensor terms) =>
        terms.SumOfSquares().item<double>() / samples.Sum(sample => sample.Weight) is var loss && double.IsNaN(loss)
            ? double.PositiveInfinity
            : loss;

    // The ridge drops combinations that never vary, such as those that close packing fixes.
    private static Tensor Orthonormal(Tensor columns)
    {
        Tensor gram = columns.t().mm(columns);
        double ridge = (1e-7 * gram.trace().item<double>()) + 1e-12;
        return columns.shape[1] == 0
            ? columns.t()
            : linalg.solve_triangular(
                linalg.cholesky(gram.Plus(eye(gram.shape[0], dtype: float64).Times(ridge))),
                columns.t(),
                upper: false
            );
    }

    // θ is fitted too, so means drop out.
    private Tensor Centred(Tensor columns)
    {
        return (columns - shares.to_type(columns.dtype).mm(columns)).mul_(roots.to_type(columns.dtype));
    }

    private Tensor Terms(Tensor columns)
    {
        Tensor centred = Centred(columns);
        return cat([centred, slowModes.to_type(columns.dtype).mm(centred).Times(SlowEmphasis)], 0);
    }
}
