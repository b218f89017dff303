using DimerLd.Core;
using DimerLd.Core.Algebra;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// A network that sees a whole configuration as an image and gives log ℓ, as those of Oakes, Moss and Garrahan do
/// (arXiv:2001.09719, Fig. 2). Its guides serve the one size that they were trained at.
/// </summary>
/// <example><code>state.Start(ImageNetwork.Cnn(dropout: true)).Sample().ClassifyAgainstEquilibrium()</code></example>
public abstract class ImageNetwork : Architecture
{
    private readonly Training training;

    internal ImageNetwork(string name, Training training) => (Name, this.training) = (name, training.Checked());

    internal string Name { get; }

    /// <summary>The paper's CNN for dimers up to L = 64. Its guides update incrementally, and can be saved.</summary>
    /// <param name="dropout">Whether training drops half the units between the two hidden dense layers.</param>
    /// <param name="training">How a round of feedback trains it.</param>
    public static ImageNetwork Cnn(bool dropout, Training? training = null) =>
        new ConvolutionNetwork(dropout, training ?? new());

    /// <summary>Dense layers of 128, 128 and 10 units with 50% dropout between them, for dimers up to L = 64.</summary>
    /// <param name="training">How a round of feedback trains it.</param>
    public static ImageNetwork Dense(Training? training = null) => new DenseNetwork(training ?? new());

    /// <summary>
    /// A TorchSharp module of your own. It reseeds torch's global generator, and its guides cannot be saved.
    /// </summary>
    /// <param name="name">What tells it from your other modules.</param>
    /// <param name="create">
    /// Builds it for a lattice of width L. It takes a tensor [sample, 1, y, x] and gives one log ℓ a sample. Dimer
    /// sites read 1, 2, 3 or 4 as their partner is up, right, down or left; other sites read their state plus 1.
    /// </param>
    /// <param name="training">How a round of feedback trains it.</param>
    public static ImageNetwork Custom(
        string name, Func<int, nn.Module<Tensor, Tensor>> create, Training? training = null)
    {
        InputException.Require(!string.IsNullOrWhiteSpace(name), $"A network of your own needs a name.");
        return new CustomNetwork(name, create, training ?? new());
    }

    /// <inheritdoc/>
    public override string ToString() => $"{Name} {training}";

    /// <summary>
    /// A module to train. It goes on from the current guide if that is of its kind, and else starts afresh.
    /// </summary>
    internal abstract Learner Build(Model model, Guide current, ulong seed);

    /// <summary>Runs a whole training, with whatever it must have to itself.</summary>
    internal virtual T Exclusively<T>(Func<T> train) => train();

    internal override void Prepare() => TorchRuntime.EnsureLoaded();

    internal override Trained Classify(Classification task) => Exclusively(() =>
    {
        using var scope = NewDisposeScope();
        Learner learner = Build(task.Model, task.Current, task.Seed);
        (Example[] tilted, Example[] others) = (Examples(task, task.Tilted, 1), Examples(task, task.Others, 0));
        Example[] train = [.. tilted[..task.Tilted.TrainCount], .. others[..task.Others.TrainCount]];
        Example[] test = [.. tilted[task.Tilted.TrainCount..], .. others[task.Others.TrainCount..]];
        if (task.Baseline != Guide.None)
        {
            // The constant in the baseline's log ℓ is arbitrary, and would take a bias many steps to cancel.
            double mean = (task.Power * learner.Evaluate(train.Select(example => example.Cells)).Average())
                + train.Average(example => example.Offset);
            Example Centred(Example example) => example with { Offset = (float)(example.Offset - mean) };
            (train, test) = ([.. train.Select(Centred)], [.. test.Select(Centred)]);
        }

        Trained? best = null;
        learner.Train(
            new Lesson(task.Model, Objective.Classifier, task.Power, train, test),
            training with { Translate = training.Translate && task.Baseline == Guide.None },
            task.Seed,
            fit => best = fit.TestLoss < (best?.Fit.TestLoss ?? double.PositiveInfinity)
                ? new Trained(learner.Compile(), fit)
                : best);
        return best ?? throw new GuideDivergedException("its loss is not a number");
    });

    private protected static int SizeOfDimers(Model model)
    {
        (int size, int largest) = (model.Lattice.Width, ImageGuide.LargestSize);
        InputException.Require(
            model is DimerModel && size <= largest,
            $"The paper's networks are for dimers up to L = {largest}, not for {model.Name} at L = {size}.");
        return size;
    }

    private static Example[] Examples(Classification task, SampleSet set, float label) =>
    [
        .. set.All.Chunk(512).SelectMany(batch => batch.Zip(
            task.Baseline.LogWeights(task.Model, batch),
            (cells, baseline) => new Example(cells, label, (float)(-task.Power * baseline)))),
    ];
}
