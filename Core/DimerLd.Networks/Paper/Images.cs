using DimerLd.Core;
using DimerLd.Core.Guides.Convolution;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>Configurations as the paper's networks see them.</summary>
internal static class Images
{
    /// <summary>
    /// A tensor [sample, 1, y, x] of the paper's codes for dimers, and of the state plus 1 for other models.
    /// </summary>
    public static Tensor Of(Model model, IReadOnlyList<byte[]> batch)
    {
        InputException.Require(
            model.Grid.IsPlanar,
            $"A network of images needs a plane with one site in each cell, which {model.Name} does not have."
        );
        (int width, int height, int stride) = (model.Lattice.Width, model.Lattice.Height, model.Grid.Width);
        int CodeOf(int symbol) =>
            model is DimerModel ? ConvolutionShape.Code(symbol) : model.Alphabet.StateOf((byte)symbol) + 1;
        float[] codes = [.. Enumerable.Range(0, model.Alphabet.Count).Select(symbol => (float)CodeOf(symbol))];
        var pixels = new float[batch.Count * width * height];
        int next = 0;
        foreach (byte[] cells in batch)
        {
            for (int y = 0; y < height; y++)
            {
                foreach (byte symbol in cells.AsSpan(y * stride, width))
                {
                    pixels[next++] = codes[symbol];
                }
            }
        }

        return Aligned(pixels, [batch.Count, 1, height, width]);
    }

    /// <summary>A square periodic configuration, moved by a lattice vector and repeated to fill a square.</summary>
    public static byte[] Cover(byte[] cells, int side, int target, int dx, int dy)
    {
        var covered = new byte[target * target];
        for (int y = 0; y < target; y++)
        {
            ReadOnlySpan<byte> row = cells.AsSpan((y + dy) % side * side, side);
            for (int x = 0; x < target; x += side)
            {
                row[dx..].CopyTo(covered.AsSpan((y * target) + x));
                row[..dx].CopyTo(covered.AsSpan((y * target) + x + side - dx));
            }
        }

        return covered;
    }
}
