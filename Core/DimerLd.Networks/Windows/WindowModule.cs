using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Statistics;
using TorchSharp.Modules;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// The window network in TorchSharp: the guide so far, plus a correction with a hidden layer, a linear path and a bias
/// for each class of window. The correction starts at zero. Its input is how often each class occurs.
/// </summary>
internal sealed class WindowModule : nn.Module<Tensor, Tensor>
{
    private const int Hidden = 16;

    // A bias affects one class only and so is the first to overfit; its weight decays sooner than the shared ones.
    private const double BiasScale = 0.3;

    private readonly Tensor features;
    private readonly Tensor inherited;
    private readonly Parameter hiddenWeights;
    private readonly Parameter outputWeights;
    private readonly Parameter linearWeights;
    private readonly Parameter classBiases;

    public WindowModule(WindowSpace space, double[] table, ulong seed)
        : base(nameof(WindowModule))
    {
        var inputs = WindowFeatures.Of(space);

        // Torch's own generator is shared by all threads, so drawing from it would make results depend on timing.
        var random = new RandomStream(seed);
        features = Aligned(inputs.Matrix, [table.Length, inputs.Count]).@float();
        inherited = Aligned(table);
        hiddenWeights = nn.Parameter(
            Aligned(
                [.. Enumerable.Range(0, inputs.Count * Hidden).Select(_ => (float)random.NextNormal())],
                [inputs.Count, Hidden]
            )
        );
        outputWeights = nn.Parameter(zeros(Hidden));
        linearWeights = nn.Parameter(zeros(inputs.Count));
        classBiases = nn.Parameter(zeros(table.Length));
        RegisterComponents();
    }

    /// <summary>What training has added to the value of each class.</summary>
    public Tensor Correction() =>
        features
            .mm(hiddenWeights)
            .tanh()
            .mv(outputWeights)
            .Times(1 / Math.Sqrt(Hidden))
            .Plus(features.mv(linearWeights))
            .Plus(classBiases.Times(BiasScale));

    /// <summary>The squared length of the weights that the correction is linear in.</summary>
    public Tensor SquaredLength() => cat([outputWeights, linearWeights, classBiases]).SumOfSquares();

    /// <summary>log ℓ, for rows of class counts.</summary>
    public override Tensor forward(Tensor counts) => counts.@double().mv(inherited.Plus(Correction()));

    /// <summary>The network's value on every class, which is all that a walker needs.</summary>
    public double[] Compile() => [.. inherited.Plus(Correction().detach()).data<double>()];
}
