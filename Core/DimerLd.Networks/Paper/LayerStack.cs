using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Statistics;
using TorchSharp.Modules;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// A module whose layers are slices of one parameter vector, so that the optimiser makes one update and not ten.
/// Its weights and dropout masks come from a stream of its own, since torch's generator is shared by all threads.
/// </summary>
internal abstract class LayerStack : nn.Module<Tensor, Tensor>
{
    private readonly long[][] layers;
    private readonly Parameter all;
    private RandomStream random;

    protected LayerStack(long[][] layers, ulong seed)
        : base(nameof(LayerStack))
    {
        (this.layers, random) = (layers, new RandomStream(seed));
        all = nn.Parameter(Aligned([.. layers.SelectMany(Initial)]));
        register_parameter(nameof(all), all);
    }

    public float[] Values => [.. all.data<float>()];

    public void Assign(float[] values) => all.detach().copy_(tensor(values));

    protected (Tensor Weights, Tensor Bias)[] Slices()
    {
        Tensor[] parts = all.split(
            [.. layers.SelectMany(layer => (long[])[ConvolutionShape.WeightCount(layer), layer[0]])]);
        return [.. layers.Select((layer, index) => (parts[2 * index].view(layer), parts[(2 * index) + 1]))];
    }

    /// <summary>The paper's last three layers, with 50% dropout between the two hidden ones if asked.</summary>
    protected Tensor Head(Tensor input, (Tensor Weights, Tensor Bias)[] slices, bool dropout)
    {
        Tensor wide = Dense(input, slices[^3]).relu();
        return Dense(Dense(dropout ? Drop(wide) : wide, slices[^2]).relu(), slices[^1]);
    }

    protected static Tensor Centred(Tensor images) => images.Plus(tensor(-ConvolutionShape.MeanCode));

    protected static Tensor Dense(Tensor input, (Tensor Weights, Tensor Bias) layer) =>
        nn.functional.linear(input, layer.Weights, layer.Bias);

    protected Tensor Drop(Tensor units)
    {
        if (!training)
        {
            return units;
        }

        var mask = new float[units.numel()];
        ulong bits = 0;
        for (int index = 0; index < mask.Length; index++)
        {
            bits = index % 64 == 0 ? random.NextBits() : bits >> 1;
            mask[index] = 2 * (int)(bits & 1);
        }

        return units * Aligned(mask, units.shape);
    }

    // Glorot and Bengio's uniform weights, and zero biases.
    private float[] Initial(long[] layer)
    {
        long count = ConvolutionShape.WeightCount(layer);
        double bound = Math.Sqrt(6.0 / ((count / layer[0]) + (count / layer[1])));
        var values = new float[count + layer[0]];
        for (int index = 0; index < count; index++)
        {
            values[index] = (float)(bound * ((2 * random.NextUniform()) - 1));
        }

        return values;
    }
}
