using System.Runtime.CompilerServices;
using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Convolution;

/// <summary>
/// log ℓ is the output of one of the paper's networks. It serves dimers of one size, without libtorch.
/// </summary>
internal abstract class ImageGuide(int size, float[] parameters) : Guide
{
    /// <summary>Up to this L all coverings can be listed, and a table of them is far faster than any network.</summary>
    public const int LargestTable = 6;

    /// <summary>A jump costs time of order L² at least, so nothing larger would finish.</summary>
    public const int LargestSize = 64;

    private readonly ConditionalWeakTable<Model, TableGuide> tables = [];

    /// <summary>Layer by layer, the weights in TorchSharp's order of axes and then the biases.</summary>
    public float[] Parameters { get; } = parameters;

    public override double LogWeight(Configuration configuration) =>
        LogWeights(configuration.Model, [configuration.Cells])[0];

    /// <summary>A walker that runs the network, even where a table would do.</summary>
    public virtual Walker CreateNetworkWalker(Model model, double field) => new RecomputingWalker(model, field, this);

    internal override Walker CreateWalker(Model model, double field)
    {
        CheckServes(model);
        return size <= LargestTable
            ? tables.GetValue(model, _ => TableGuide.Of(model, this)).CreateWalker(model, field)
            : CreateNetworkWalker(model, field);
    }

    internal override void CheckServes(Model model) => InputException.Require(
        model is DimerModel && model.Lattice.Width == size,
        $"The guide is a network for dimers at L = {size}, not for {model.Name} at L = {model.Lattice.Width}.");

    internal override void WriteContents(BinaryWriter writer)
    {
        writer.Write(size);
        writer.WriteArray<float>(Parameters);
    }

    protected static (int Size, float[] Parameters) Read(BinaryReader reader, Func<int, long[][]> layers)
    {
        (int size, float[] parameters) = (reader.ReadInt32(), reader.ReadArray<float>());
        bool fits = size is >= 4 and <= LargestSize
            && parameters.Length == layers(size).Sum(layer => ConvolutionShape.WeightCount(layer) + layer[0]);
        return fits && parameters.All(float.IsFinite)
            ? (size, parameters)
            : throw new InvalidDataException("its layers have impossible sizes or weights");
    }
}
