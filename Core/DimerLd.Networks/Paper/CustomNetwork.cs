using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>A module of the user's own, which only TorchSharp can evaluate.</summary>
internal sealed class CustomNetwork(string name, Func<int, nn.Module<Tensor, Tensor>> create, Training training)
    : ImageNetwork($"custom {name}", training)
{
    // Such a module draws from torch's one generator, so its numbers only repeat if one is built or trained at a time.
    private static readonly Lock Generator = new();

    /// <summary>A module with fresh weights.</summary>
    internal nn.Module<Tensor, Tensor> Create(Model model, ulong seed) => Exclusively(() =>
    {
        random.manual_seed((long)(seed >> 1));
        return create(model.Lattice.Width);
    });

    internal override Learner Build(Model model, Guide current, ulong seed)
    {
        nn.Module<Tensor, Tensor> module = Create(model, seed);
        if (current is ModuleGuide guide && guide.Network.Name == Name)
        {
            guide.CopyWeightsTo(module);
        }

        return new Learner(
            module,
            batch => Images.Of(model, batch),
            () => new ModuleGuide(this, model, BinaryFields.ToBytes(writer => module.save(writer))));
    }

    internal override T Exclusively<T>(Func<T> train)
    {
        lock (Generator)
        {
            return train();
        }
    }
}
