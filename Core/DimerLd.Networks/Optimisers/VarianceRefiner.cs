using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// One Levenberg–Marquardt step on the misfit of λ, over the parameters of an ansatz and its shared directions.
/// Held-out samples choose the damping, so a step never makes them worse.
/// </summary>
internal sealed class VarianceRefiner(Ansatz ansatz, Refinement task)
{
    private static readonly double[] Dampings = [0.1, 3, 100, 3000, 1e5];

    public Trained Step()
    {
        using var scope = NewDisposeScope();
        var samples = new RefinementSamples(task, ansatz);
        var train = new LambdaMisfit(task, ansatz, samples.Train, needsGradients: true);
        var test = new LambdaMisfit(task, ansatz, samples.Test, needsGradients: false);
        double before = test.Loss();
        (Guide Guide, double Loss) best = Descend(test, (ansatz.Guide, before), Steps(train));

        // Far from the answer a linear step is no guide at all, since rates are exponentials of the parameters.
        if (best.Loss > before / 2 && before > task.Survey.JumpRate)
        {
            best = Descend(test, best, EscapeRateSteps(-Math.Sign(task.Field)));
        }

        // The training loss is the one that the step started from: the one after it would take a second pass.
        int sites = task.Model.Lattice.Sites;
        var fit = Fit.None with { TrainLoss = train.Loss() / sites, TestLoss = best.Loss / sites };
        return new Trained(best.Guide, fit, best.Loss > 0 ? before / best.Loss : 1);
    }

    // Candidates come in an order along which the loss has one minimum.
    private static (Guide Guide, double Loss) Descend(
        LambdaMisfit test,
        (Guide Guide, double Loss) best,
        IEnumerable<Guide> candidates
    )
    {
        double previous = double.PositiveInfinity;
        foreach (Guide candidate in candidates)
        {
            double loss = test.Loss(candidate);
            if (loss > previous)
            {
                break;
            }

            (best, previous) = (loss < best.Loss ? (candidate, loss) : best, loss);
        }

        return best;
    }

    private IEnumerable<Guide> EscapeRateSteps(int sign) =>
        Enumerable
            .Range(1, 2 * (1 + (int)Math.Abs(task.Field)))
            .Select(step => ansatz.Moved([.. ansatz.EscapeRateDirection.Select(rate => 0.25 * sign * step * rate)]));

    private IEnumerable<Guide> Steps(LambdaMisfit train)
    {
        (var space, double noise) = (new StepSpace(ansatz, train.Gradients, -train.Residuals), train.Noise);
        return Dampings.Select(damping => space.Solve(damping * noise)).OfType<double[]>().Select(ansatz.Moved);
    }
}
