using DimerLd.Core;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using DimerLd.Core.Statistics;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>A configuration, the label or the value of ℓ that it should give, and what to add to its logit.</summary>
internal readonly record struct Example(byte[] Cells, float Target, float Offset = 0);

/// <summary>Data to fit. A classifier's logit is <paramref name="Power"/> × log ℓ plus the example's offset.</summary>
internal sealed record Lesson(Model Model, Objective Objective, double Power, Example[] Train, Example[] Test);

/// <summary>A module whose output is log ℓ, with the way to feed it and the way to make a guide of it.</summary>
internal sealed class Learner(
    nn.Module<Tensor, Tensor> module,
    Func<IReadOnlyList<byte[]>, Tensor> encode,
    Func<Guide> compile
)
{
    private const int EvaluationBatch = 512;

    public Guide Compile() => compile();

    /// <summary>The module's own outputs, without dropout.</summary>
    public double[] Evaluate(IEnumerable<byte[]> configurations)
    {
        module.eval();
        using var noGradients = no_grad();
        return
        [
            .. configurations
                .Chunk(EvaluationBatch)
                .SelectMany(batch =>
                {
                    using var scope = NewDisposeScope();
                    return Output(batch).@double().data<double>().ToArray();
                }),
        ];
    }

    /// <summary>
    /// Trains, and tells the fit after each epoch. The training figures are means over the epoch's batches,
    /// with dropout on, and the test figures are taken at its end, with dropout off.
    /// </summary>
    public void Train(Lesson lesson, Training training, ulong seed, Action<Fit> afterEpoch)
    {
        var random = new RandomStream(RandomStream.Derive(seed, "batches"));
        Example[] order = [.. lesson.Train];
        int side = lesson.Model.Lattice.Width;
        bool translates = training.Translate && lesson.Model is DimerModel { Winding: (0, 0) };
        Example Moved(Example example) =>
            example with
            {
                Cells = Images.Cover(example.Cells, side, side, random.NextBelow(side), random.NextBelow(side)),
            };

        var optimiser = new Adam(module.parameters());
        for (int epoch = 0; epoch < training.Epochs; epoch++)
        {
            double rate = training.LearningRate * (1 + Math.Cos(Math.PI * epoch / training.Epochs)) / 2;
            for (int last = order.Length - 1; last > 0; last--)
            {
                int other = random.NextBelow(last + 1);
                (order[last], order[other]) = (order[other], order[last]);
            }

            module.train();
            IEnumerable<Example> examples = translates ? order.Select(Moved) : order;
            (double trainLoss, double trainAccuracy) = Pass(lesson, examples, training.BatchSize, loss =>
            {
                loss.backward();
                optimiser.Step(rate);
            });
            module.eval();
            using var noGradients = no_grad();
            (double testLoss, double testAccuracy) = Pass(lesson, lesson.Test, EvaluationBatch, _ => { });
            afterEpoch(new Fit(trainLoss, testLoss, trainAccuracy, testAccuracy));
        }
    }

    private Tensor Output(byte[][] batch)
    {
        Tensor output = module.call(encode(batch));
        InputException.Require(
            output.numel() == batch.Length,
            $"A network must give one number a configuration, but it gave {output.numel()} for {batch.Length}."
        );
        return output.reshape(-1).@float();
    }

    private (double Loss, double Accuracy) Pass(
        Lesson lesson,
        IEnumerable<Example> examples,
        int batchSize,
        Action<Tensor> step
    )
    {
        (double losses, double right, int count) = (0, 0, 0);
        foreach (Example[] batch in examples.Chunk(batchSize))
        {
            using var scope = NewDisposeScope();
            Tensor output = Output([.. batch.Select(example => example.Cells)]);
            Tensor targets = Aligned([.. batch.Select(example => example.Target)]);
            Tensor loss;
            if (lesson.Objective == Objective.Value)
            {
                (loss, right) = (nn.functional.mse_loss(output.exp(), targets), double.NaN);
            }
            else
            {
                Tensor offsets = Aligned([.. batch.Select(example => example.Offset)]);
                Tensor logits = output.mul(tensor((float)lesson.Power)).Plus(offsets);
                loss = nn.functional.binary_cross_entropy_with_logits(logits, targets);
                right += logits
                    .data<float>()
                    .ToArray()
                    .Zip(batch)
                    .Count(pair => (pair.First > 0) == (pair.Second.Target > 0));
            }

            (losses, count) = (losses + (loss.item<float>() * batch.Length), count + batch.Length);
            step(loss);
        }

        return (losses / count, right / count);
    }
}
