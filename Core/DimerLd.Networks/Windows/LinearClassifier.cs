using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// The classifier of one feedback round for any ansatz: a logistic regression on the sums of its first term, by
/// Newton's method. Held-out samples choose the damping and the number of steps.
/// </summary>
internal static class LinearClassifier
{
    private const int MostSteps = 3;

    // A classifier's noise shows far more in λ than in its loss, so a freer fit must gain this much.
    private const double WorthwhileLoss = 0.005;

    private static readonly double[] Dampings = [3000, 300, 30];

    public static Trained Train(Ansatz ansatz, Classification task)
    {
        using var scope = NewDisposeScope();
        var train = Batch.Of(ansatz, task, set => set.All.Take(set.TrainCount), null);
        var test = Batch.Of(ansatz, task, set => set.All.Skip(set.TrainCount), train);
        Fit FitOf(double[] change) =>
            new(train.Loss(change), test.Loss(change), train.Accuracy(change), test.Accuracy(change));
        (double[] Change, Fit Fit) best = (new double[ansatz.Parameters], FitOf(new double[ansatz.Parameters]));
        for (int step = 0; step < MostSteps; step++)
        {
            (StepSpace space, double[] before) = (train.NewtonFrom(ansatz, best.Change), best.Change);
            foreach (double[] change in Dampings.Select(space.Solve).OfType<double[]>())
            {
                best =
                    FitOf(change) is var fit && fit.TestLoss < best.Fit.TestLoss - WorthwhileLoss
                        ? (change, fit)
                        : best;
            }

            if (best.Change == before)
            {
                break;
            }
        }

        return new Trained(ansatz.Moved(best.Change[..ansatz.Terms[0].Parameters]), best.Fit);
    }

    /// <summary>
    /// Samples whose logit is the offset plus the sums times a change of the parameters, all less their means.
    /// </summary>
    private sealed record Batch(Tensor Sums, Tensor Offsets, Tensor Signs, Tensor Means)
    {
        public static Batch Of(
            Ansatz ansatz,
            Classification task,
            Func<SampleSet, IEnumerable<byte[]>> part,
            Batch? centre
        )
        {
            (byte[] Cells, double Sign)[] samples =
            [
                .. part(task.Tilted).Select(cells => (cells, 1.0)),
                .. part(task.Others).Select(cells => (cells, -1.0)),
            ];
            (int length, var rows) = (ansatz.Parameters, new float[samples.Length * (ansatz.Parameters + 1)]);
            foreach ((int index, (byte[] cells, _)) in samples.Index())
            {
                TimeLimit.Check();
                ansatz.Walker.Load(cells);
                ansatz.Terms[0].AddSums(rows.AsSpan(index * (length + 1), ansatz.Terms[0].Parameters));
                rows[(index * (length + 1)) + length] =
                    task.Baseline == task.Current ? 0 : (float)ansatz.Walker.LogWeight();
            }

            Tensor all = Aligned(rows, [samples.Length, length + 1]).@double().Times(task.Power);
            Tensor means = centre?.Means ?? all.mean([0]);
            all = all.sub_(means);
            return new Batch(
                all.narrow(1, 0, length),
                all.select(1, length),
                Aligned([.. samples.Select(sample => sample.Sign)]),
                means
            );
        }

        public double Loss(double[] change) => -Margins(change).log_sigmoid().mean().item<double>();

        public double Accuracy(double[] change) => (Margins(change) > zeros(1)).@double().mean().item<double>();

        /// <summary>Newton's step as weighted least squares.</summary>
        public StepSpace NewtonFrom(Ansatz ansatz, double[] change)
        {
            Tensor margins = Margins(change);
            Tensor roots = (margins.sigmoid() * (-margins).sigmoid()).sqrt();
            return new StepSpace(
                ansatz,
                Sums * roots.unsqueeze(1),
                (roots * Sums.mv(Aligned(change))).Plus(Signs * margins.Times(-0.5).exp())
            );
        }

        private Tensor Margins(double[] change) => Signs * Sums.mv(Aligned(change)).Plus(Offsets);
    }
}
