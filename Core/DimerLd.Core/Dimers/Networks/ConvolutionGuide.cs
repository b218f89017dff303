using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Convolution;

/// <summary>The paper's CNN as a guide.</summary>
internal sealed class ConvolutionGuide : ImageGuide
{
    private readonly ConvolutionKernel kernel;
    private readonly Lazy<FlipReach[]> reaches;

    public ConvolutionGuide(ConvolutionShape shape, float[] parameters)
        : base(shape.Size, parameters)
    {
        kernel = new ConvolutionKernel(shape, parameters);
        reaches = new(() => [.. Enumerable.Range(0, shape.Size * shape.Size).Select(at => new FlipReach(shape, at))]);
    }

    internal override string StoredKind => "convolution";

    [ReadsGuide("convolution")]
    public static ConvolutionGuide Read(BinaryReader reader)
    {
        (int size, float[] parameters) = Read(reader, size => new ConvolutionShape(size).Layers);
        return new ConvolutionGuide(new ConvolutionShape(size), parameters);
    }

    public override Walker CreateNetworkWalker(Model model, double field) =>
        new ConvolutionWalker(model, field, kernel, reaches.Value);

    internal override double[] LogWeights(Model model, IReadOnlyList<byte[]> batch)
    {
        CheckServes(model);
        var scratch = new Activations(kernel.Shape);
        return [.. batch.Select(cells => (double)kernel.Forward(cells, scratch))];
    }
}
