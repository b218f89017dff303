using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Models;
using static DimerLd.Core.Guides.Convolution.ConvolutionShape;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// The paper's CNN in TorchSharp. Values are laid out as [channel, cell, sample] and a convolution is a gather and a
/// matrix product, which with so few channels trains four to six times as fast as conv2d.
/// </summary>
internal sealed class ConvolutionModule(ConvolutionShape shape, bool dropout, ulong seed)
    : LayerStack(shape.Layers, seed)
{
    private readonly (long[] Taps, long[] Pools)[] stages =
        [(Squares(shape.Size, 1), Squares(shape.Size, 2)), (Squares(shape.Half, 1), Squares(shape.Half, 2))];

    public override Tensor forward(Tensor images)
    {
        (Tensor Weights, Tensor Bias)[] slices = Slices();
        long samples = images.shape[0];
        Tensor values = Centred(images).view(samples, -1).t().contiguous().unsqueeze(0);
        foreach (((long[] taps, long[] pools), (Tensor weights, Tensor bias)) in stages.Zip(slices))
        {
            Tensor patches = values.index_select(1, tensor(taps)).view(4 * values.shape[0], -1);
            Tensor convolved = bias.unsqueeze(1).addmm(weights.view(Channels, -1), patches, 1, 1)
                .relu_().view(Channels, -1, samples);
            values = convolved.index_select(1, tensor(pools)).view(Channels, 4, -1, samples).mean([1]);
        }

        return Head(values.view(-1, samples).t(), slices, dropout);
    }

    // The cells of 2 × 2 squares that lie a stride apart on a torus: first every square's first corner, and so on.
    private static long[] Squares(int side, int stride)
    {
        (var grid, int count) = (new Grid(side, side), (side + stride - 1) / stride);
        return
        [
            .. from corner in Enumerable.Range(0, 4)
               from y in Enumerable.Range(0, count)
               from x in Enumerable.Range(0, count)
               select (long)grid.At((x * stride) + (corner & 1), (y * stride) + (corner >> 1)),
        ];
    }
}
