using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// One Levenberg–Marquardt step on the variance of λ, over the window network's linear path, its class biases and the
/// pair couplings. Held-out samples choose the damping, so a step never makes them worse.
/// </summary>
internal sealed class WindowRefiner(WindowSpace space, WindowGuide guide, Refinement task)
{
    // How far each kind of parameter is expected to move in one step. Damping measures steps against these.
    private const double FeatureScale = 0.5;
    private const double ClassScale = 0.1;
    private const double PairScale = 0.03;

    private static readonly double[] Dampings = [0.1, 3, 100, 3000, 1e5];

    private readonly RefinementSamples samples = new(task, guide, space);
    private readonly WindowFeatures features = WindowFeatures.Of(space);

    public Trained Step()
    {
        using var scope = NewDisposeScope();
        double before = RefinementSamples.Loss(samples.Test);
        (WindowGuide Guide, double Loss) best = Descend((guide, before), Steps());

        // Far from the answer a linear step is no guide at all, since rates are exponentials of the parameters.
        if (best.Loss > before / 2 && before > 1e-3 * task.Survey.JumpRate)
        {
            best = Descend(best, EscapeRateSteps(-Math.Sign(task.Field)));
        }

        int sites = task.Model.Lattice.Sites;
        double trainLoss = samples.Loss([.. samples.Train.Where((_, index) => index % 4 == 0)], best.Guide);
        return new Trained(best.Guide, Fit.None with { TrainLoss = trainLoss / sites, TestLoss = best.Loss / sites }, best.Loss > 0 ? before / best.Loss : 1);
    }

    // Candidates come in an order along which the loss has one minimum.
    private (WindowGuide Guide, double Loss) Descend((WindowGuide Guide, double Loss) best, IEnumerable<WindowGuide> candidates)
    {
        double previous = double.PositiveInfinity;
        foreach (WindowGuide candidate in candidates)
        {
            double loss = samples.Loss(samples.Test, candidate);
            if (loss > previous)
            {
                break;
            }

            (best, previous) = (loss < best.Loss ? (candidate, loss) : best, loss);
        }

        return best;
    }

    private IEnumerable<WindowGuide> EscapeRateSteps(int sign) => Enumerable.Range(1, 2 * (1 + (int)Math.Abs(task.Field)))
        .Select(step => Moved([.. features.EscapeRate.Select(rate => 0.25 * sign * step * rate)]));

    private IEnumerable<WindowGuide> Steps()
    {
        int classes = space.ClassKeys.Length;
        (Tensor gradients, Tensor residuals, double noise) = LinearProblem();
        Tensor toClasses = tensor(features.Matrix, [classes, features.Count]) * FeatureScale;
        Tensor ofClasses = gradients.narrow(1, 0, classes);
        long pairs = gradients.shape[1] - classes;
        Tensor design = cat([ofClasses.mm(toClasses), ofClasses * ClassScale, gradients.narrow(1, classes, pairs) * PairScale], 1);

        // With fewer samples than parameters the same step comes from the smaller, dual system.
        bool isDual = design.shape[0] < design.shape[1];
        Tensor gram = isDual ? design.mm(design.t()) : design.t().mm(design);
        Tensor target = (isDual ? -residuals : -design.t().mv(residuals)).unsqueeze(1);
        double roundingFloor = 1e-12 * gram.trace().item<double>();
        foreach (double damping in Dampings)
        {
            (Tensor factor, Tensor failed) = linalg.cholesky_ex(gram + (eye(gram.shape[0], dtype: float64) * ((damping * noise) + roundingFloor)));
            if (failed.item<int>() == 0)
            {
                Tensor solution = target.cholesky_solve(factor).squeeze(1);
                Tensor step = isDual ? design.t().mv(solution) : solution;
                Tensor table = toClasses.mv(step.narrow(0, 0, features.Count)) + (step.narrow(0, features.Count, classes) * ClassScale);
                yield return Moved([.. cat([table, step.narrow(0, features.Count + classes, pairs) * PairScale]).data<double>()]);
            }
        }
    }

    /// <summary>The weighted derivatives and values of λ, each less its mean, since θ is fitted too.</summary>
    private (Tensor Gradients, Tensor Residuals, double Noise) LinearProblem()
    {
        var walker = (WindowWalker)guide.CreateWalker(task.Model, task.Field);
        var gradient = new LambdaGradient(space, walker.Kernel.Pairs?.Space);
        RefinementSamples.Weighted[] train = samples.Train;
        var rows = new float[train.Length * gradient.Length];
        for (int index = 0; index < train.Length; index++)
        {
            walker.Load(train[index].Cells);
            gradient.Fill(walker, rows.AsSpan(index * gradient.Length, gradient.Length));
        }

        Tensor weights = tensor([.. train.Select(sample => sample.Weight)]);
        (Tensor shares, Tensor roots) = (weights / weights.sum(), weights.sqrt());
        Tensor gradients = tensor(rows, [train.Length, gradient.Length]).@double();
        Tensor lambdas = tensor([.. train.Select(sample => sample.Lambda)]);
        Tensor residuals = (lambdas - shares.dot(lambdas)) * roots;
        return (gradients.sub_(shares.matmul(gradients)).mul_(roots.unsqueeze(1)), residuals, residuals.square().mean().item<double>());
    }

    /// <summary>The guide after a change of its table and, where the change goes on, of its pair couplings.</summary>
    private WindowGuide Moved(double[] change)
    {
        double[] table = [.. guide.TableFor(space).Zip(change, (value, step) => value + step)];
        PairTerm? pairs = guide.Pairs is { } term && change.Length > table.Length
            ? term with { Values = [.. term.Values.Zip(change.Skip(table.Length), (value, step) => value + step)] }
            : guide.Pairs;
        return new WindowGuide(space, table, pairs);
    }
}
