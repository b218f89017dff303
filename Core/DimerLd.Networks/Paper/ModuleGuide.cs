using DimerLd.Core;
using DimerLd.Core.Algebra;
using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using DimerLd.Core.Storage;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// log ℓ is the output of a TorchSharp module. It is tabulated where all configurations can be listed, and beyond that
/// a jump costs one forward pass over the neighbouring configurations.
/// </summary>
internal sealed class ModuleGuide : Guide
{
    private readonly Model home;
    private readonly byte[] weights;
    private readonly Lazy<nn.Module<Tensor, Tensor>> module;
    private readonly Lazy<TableGuide> table;

    // A user's module may keep state between calls.
    private readonly Lock gate = new();

    public ModuleGuide(CustomNetwork network, Model model, byte[] weights)
    {
        (Network, home, this.weights) = (network, model, weights);
        (module, table) = (new(Restore), new(() => TableGuide.Of(model, this)));
    }

    public CustomNetwork Network { get; }

    public void CopyWeightsTo(nn.Module target) => BinaryFields.FromBytes(weights, reader => target.load(reader));

    public override double LogWeight(Configuration configuration) =>
        LogWeights(configuration.Model, [configuration.Cells])[0];

    internal override double[] LogWeights(Model model, IReadOnlyList<byte[]> batch)
    {
        CheckServes(model);
        TorchRuntime.EnsureLoaded();
        nn.Module<Tensor, Tensor> restored = module.Value;
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        lock (gate)
        {
            return [.. restored.call(Images.Of(model, batch)).reshape(-1).@double().data<double>()];
        }
    }

    internal override Walker CreateWalker(Model model, double field)
    {
        CheckServes(model);
        bool isSmall =
            model is DimerModel ? model.Lattice.Width <= ImageGuide.LargestTable : ConfigurationSpace.SurelyFits(model);
        return isSmall ? table.Value.CreateWalker(model, field) : base.CreateWalker(model, field);
    }

    internal override void CheckServes(Model model) =>
        InputException.Require(
            model == home || model.Fingerprint == home.Fingerprint,
            $"The guide was trained for {home.Name} at L = {home.Lattice.Width}, and serves no other model or size."
        );

    private nn.Module<Tensor, Tensor> Restore()
    {
        using var scope = NewDisposeScope();
        nn.Module<Tensor, Tensor> restored = Network.Create(home, 0);
        CopyWeightsTo(restored);
        restored.eval();

        // The module must outlive whatever scope its first caller is in.
        scope.Detach(scope.DisposablesView);
        return restored;
    }
}
