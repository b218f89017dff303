using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Models;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>The paper's fully connected network. It trains in TorchSharp, and its guides run in C#.</summary>
internal sealed class DenseNetwork(Training training) : ImageNetwork("dense dropout", training)
{
    internal override Learner Build(Model model, Guide current, ulong seed)
    {
        int size = SizeOfDimers(model);
        var module = new Module(size, seed);
        if (current is DenseGuide guide)
        {
            module.Assign(guide.Parameters);
        }

        return new Learner(module, batch => Images.Of(model, batch), () => new DenseGuide(size, module.Values));
    }

    private sealed class Module(int size, ulong seed) : LayerStack(DenseGuide.Layers(size), seed)
    {
        public override Tensor forward(Tensor images)
        {
            (Tensor Weights, Tensor Bias)[] slices = Slices();
            return Head(Drop(Dense(Centred(images).flatten(1), slices[0]).relu()), slices, dropout: true);
        }
    }
}
