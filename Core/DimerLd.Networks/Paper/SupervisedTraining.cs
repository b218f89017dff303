using DimerLd.Core;
using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>What a network is trained to give.</summary>
public enum Objective
{
    /// <summary>
    /// ℓ itself, by the mean squared error. The network's output is exponentiated, so that ℓ is positive.
    /// </summary>
    Value,

    /// <summary>μ = ℓ/(1 + ℓ), by the binary cross entropy against equilibrium samples.</summary>
    Classifier,
}

/// <summary>A network after supervised training.</summary>
/// <param name="Guide">The network as a guide.</param>
/// <param name="Epochs">Its fit after each epoch.</param>
public sealed record SupervisedResult(Guide Guide, IReadOnlyList<Fit> Epochs);

/// <summary>Training on the exact ℓ of a small model, as in section IV of arXiv:2001.09719.</summary>
public static class SupervisedTraining
{
    /// <summary>
    /// Trains a fresh network on configurations drawn from ℓ·P_eq, and tests it on a tenth as many more.
    /// </summary>
    /// <param name="model">
    /// A model with detailed balance whose configurations can be listed: dimers up to L = 6.
    /// </param>
    /// <param name="s">The field.</param>
    /// <param name="network">An <see cref="ImageNetwork"/> or a <see cref="WindowNetwork"/>.</param>
    /// <param name="objective">The loss. A classifier gets as many equilibrium samples on top.</param>
    /// <param name="training">How to train.</param>
    /// <param name="samples">The training samples: 100 to 1,000,000. The paper has 10,000.</param>
    /// <param name="seed">The seed of the samples, the first weights and the batches.</param>
    /// <exception cref="InputException">
    /// The model is too large or irreversible, or an argument is out of range.
    /// </exception>
    /// <exception cref="ArithmeticException">Training diverged.</exception>
    public static SupervisedResult Train(
        Model model, double s, Architecture network, Objective objective, Training training, int samples, int seed)
    {
        InputException.Require(
            samples is >= 100 and <= 1_000_000,
            $"Training takes 100 to 1,000,000 samples, not {samples}.");
        InputException.Require(
            model.HasDetailedBalance,
            $"Supervised training needs detailed balance, but {model.Irreversibility}.");
        training.Checked();
        ulong root = RandomStream.Derive((ulong)seed, "supervised");
        Lesson lesson = LessonFor(model, s, objective, samples, root);
        network.Prepare();

        SupervisedResult Run(Func<Learner> build, Training settings)
        {
            using var scope = NewDisposeScope();
            (Learner learner, var epochs) = (build(), new List<Fit>());
            learner.Train(lesson, settings, root, epochs.Add);
            return double.IsFinite(epochs[^1].TrainLoss)
                ? new SupervisedResult(learner.Compile(), epochs)
                : throw new ArithmeticException("Training diverged: try a smaller learning rate.");
        }

        return network is ImageNetwork image
            ? image.Exclusively(() => Run(() => image.Build(model, Guide.None, root), training))
            : Run(() => WindowLearner((WindowNetwork)network, model, root), training with { Translate = false });
    }

    private static Lesson LessonFor(Model model, double s, Objective objective, int samples, ulong seed)
    {
        byte[][] configurations = ConfigurationSpace.Of(model).ToArrays();
        double[] weights = GuideTable.Weights(model, ExactSolver.Solve(model, s).Guide);
        double[] equilibrium = GuideTable.Equilibrium(model);
        var random = new RandomStream(RandomStream.Derive(seed, "samples"));
        int[] Draw(IEnumerable<double> odds)
        {
            double total = 0;
            double[] sums = [.. odds.Select(odd => total += odd)];
            int Pick(int found) => found < 0 ? ~found : found;
            int Next() => Pick(Array.BinarySearch(sums, random.NextUniform() * total));
            return [.. Enumerable.Range(0, samples + (samples / 10)).Select(_ => Next())];
        }

        int[] tilted = Draw(weights.Zip(equilibrium, (weight, probability) => weight * probability));
        if (objective == Objective.Value)
        {
            // ℓ has no natural unit; in this one, losses at different s can be compared.
            double unit = tilted.Take(samples).Average(index => weights[index]);
            Example[] values =
                [.. tilted.Select(index => new Example(configurations[index], (float)(weights[index] / unit)))];
            return new Lesson(model, objective, 1, values[..samples], values[samples..]);
        }

        Example[] ones = [.. tilted.Select(index => new Example(configurations[index], 1))];
        Example[] zeros = [.. Draw(equilibrium).Select(index => new Example(configurations[index], 0))];
        return new Lesson(
            model, objective, 1, [.. ones[..samples], .. zeros[..samples]], [.. ones[samples..], .. zeros[samples..]]);
    }

    private static Learner WindowLearner(WindowNetwork network, Model model, ulong seed)
    {
        WindowSpace space = network.SpaceFor(model, Guide.None);
        int classes = space.ClassKeys.Length;
        var module = new WindowModule(space, new double[classes], seed);
        var known = new Dictionary<byte[], float[]>(ReferenceEqualityComparer.Instance);
        Tensor Encode(IReadOnlyList<byte[]> batch)
        {
            var counts = new float[batch.Count * classes];
            foreach ((int row, byte[] cells) in batch.Index())
            {
                float[] own = known.GetValueOrDefault(cells)
                    ?? (known[cells] = WindowClassifier.ClassCounts(space, space.Read(cells)));
                own.CopyTo(counts, row * classes);
            }

            return Aligned(counts, [batch.Count, classes]);
        }

        return new Learner(module, Encode, () => new WindowGuide(space, module.Compile(), null));
    }
}
