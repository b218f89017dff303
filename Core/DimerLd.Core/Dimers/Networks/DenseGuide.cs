using System.Numerics;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;
using static DimerLd.Core.Guides.Convolution.ConvolutionShape;

namespace DimerLd.Core.Guides.Convolution;

/// <summary>The paper's fully connected network as a guide. Nothing in it is local, so each call runs it all.</summary>
internal sealed class DenseGuide(int size, float[] parameters) : ImageGuide(size, parameters)
{
    private readonly long[][] layers = Layers(size);

    internal override string StoredKind => "dense";

    /// <summary>The CNN's layers, with a dense one in place of the convolutions.</summary>
    public static long[][] Layers(int size) =>
        [
            [Wide, size * size],
            [Wide, Wide],
            [Narrow, Wide],
            [1, Narrow],
        ];

    [ReadsGuide("dense")]
    public static DenseGuide Read(BinaryReader reader)
    {
        (int size, float[] parameters) = Read(reader, Layers);
        return new DenseGuide(size, parameters);
    }

    internal override double[] LogWeights(Model model, IReadOnlyList<byte[]> batch)
    {
        CheckServes(model);
        return [.. batch.Select(Forward)];
    }

    private static float Dot(ReadOnlySpan<float> weights, ReadOnlySpan<float> inputs)
    {
        (Vector<float> sums, int index) = (Vector<float>.Zero, 0);
        for (; index + Vector<float>.Count <= inputs.Length; index += Vector<float>.Count)
        {
            sums += new Vector<float>(weights[index..]) * new Vector<float>(inputs[index..]);
        }

        float sum = Vector.Sum(sums);
        for (; index < inputs.Length; index++)
        {
            sum += weights[index] * inputs[index];
        }

        return sum;
    }

    private double Forward(byte[] cells)
    {
        float[] inputs = [.. cells.Select(direction => Code(direction) - MeanCode)];
        ReadOnlySpan<float> rest = Parameters;
        foreach (long[] layer in layers)
        {
            var outputs = new float[layer[0]];
            int weights = outputs.Length * inputs.Length;
            for (int unit = 0; unit < outputs.Length; unit++)
            {
                float sum = Dot(rest[(unit * inputs.Length)..], inputs) + rest[weights + unit];
                outputs[unit] = layer == layers[^1] ? sum : Math.Max(0, sum);
            }

            rest = rest[(weights + outputs.Length)..];
            inputs = outputs;
        }

        return inputs[0];
    }
}
