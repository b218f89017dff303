using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// One Levenberg–Marquardt step on the misfit of λ, over the window network's linear path, its class biases and the
/// pair term. Held-out samples choose the damping, so a step never makes them worse.
/// </summary>
internal sealed class WindowRefiner(WindowSpace space, WindowGuide guide, Refinement task)
{
    // How far each kind of parameter is expected to move in one step. Damping measures steps against these.
    private const double FeatureScale = 0.5;
    private const double ClassScale = 0.1;
    private const double PairScale = 0.03;

    private static readonly double[] Dampings = [0.1, 3, 100, 3000, 1e5];

    private readonly WindowFeatures features = WindowFeatures.Of(space);

    public Trained Step()
    {
        using var scope = NewDisposeScope();
        var samples = new RefinementSamples(task, guide, space);
        var train = new LambdaMisfit(task, guide, samples.Train, needsGradients: true);
        var test = new LambdaMisfit(task, guide, samples.Test, needsGradients: false);
        double before = test.Loss();
        (WindowGuide Guide, double Loss) best = Descend(test, (guide, before), Steps(train));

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
    private static (WindowGuide Guide, double Loss) Descend(
        LambdaMisfit test,
        (WindowGuide Guide, double Loss) best,
        IEnumerable<WindowGuide> candidates
    )
    {
        double previous = double.PositiveInfinity;
        foreach (WindowGuide candidate in candidates)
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

    private IEnumerable<WindowGuide> EscapeRateSteps(int sign) =>
        Enumerable
            .Range(1, 2 * (1 + (int)Math.Abs(task.Field)))
            .Select(step => guide.Moved(space, [.. features.EscapeRate.Select(rate => 0.25 * sign * step * rate)]));

    private IEnumerable<WindowGuide> Steps(LambdaMisfit train)
    {
        int classes = space.ClassKeys.Length;
        (Tensor gradients, Tensor residuals, double noise) = (train.Gradients, train.Residuals, train.Noise);
        int couplings = guide.Pairs is null ? 0 : new PairSpace(task.Model, guide.Pairs.Range).Classes;
        Tensor scales = tensor([
            .. Enumerable
                .Range(-classes, (int)gradients.shape[1])
                .Select(index => (uint)index < couplings ? PairScale : ClassScale),
        ]);
        Tensor toClasses = tensor(features.Matrix, [classes, features.Count]).Times(FeatureScale);
        Tensor design = cat([gradients.narrow(1, 0, classes).mm(toClasses), gradients.mul_(scales)], 1);

        // With fewer samples than parameters the same step comes from the smaller, dual system.
        bool isDual = design.shape[0] < design.shape[1];
        Tensor gram = isDual ? design.mm(design.t()) : design.t().mm(design);
        Tensor target = (isDual ? -residuals : -design.t().mv(residuals)).unsqueeze(1);
        double roundingFloor = 1e-13 * gram.trace().item<double>();
        foreach (double damping in Dampings)
        {
            Tensor damped = gram.clone();
            damped.diagonal().sub_(tensor(-(damping * noise) - roundingFloor));
            (Tensor factor, Tensor failed) = linalg.cholesky_ex(damped);
            if (failed.item<int>() == 0)
            {
                Tensor solution = target.cholesky_solve(factor).squeeze(1);
                Tensor step = isDual ? design.t().mv(solution) : solution;
                Tensor change = step.narrow(0, features.Count, scales.shape[0]) * scales;
                change.narrow(0, 0, classes).sub_(-toClasses.mv(step.narrow(0, 0, features.Count)));
                yield return guide.Moved(space, [.. change.data<double>()]);
            }
        }
    }
}
