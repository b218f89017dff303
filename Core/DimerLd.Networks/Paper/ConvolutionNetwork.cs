using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Models;

namespace DimerLd.Networks;

/// <summary>The paper's CNN. It trains in TorchSharp, and its guides run in C#.</summary>
internal sealed class ConvolutionNetwork(bool dropout, Training training)
    : ImageNetwork(dropout ? "cnn dropout" : "cnn", training)
{
    internal override Learner Build(Model model, Guide current, ulong seed)
    {
        var shape = new ConvolutionShape(SizeOfDimers(model));
        var module = new ConvolutionModule(shape, dropout, seed);
        if (current is ConvolutionGuide guide)
        {
            module.Assign(guide.Parameters);
        }

        return new Learner(module, batch => Images.Of(model, batch), () => new ConvolutionGuide(shape, module.Values));
    }
}
