using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static DimerLd.Core.Guides.Convolution.ConvolutionShape;

namespace DimerLd.Core.Guides.Convolution;

/// <summary>The layers of the paper's CNN on vectors: all 8 channels of a cell, or 16 of the 128 dense units.</summary>
internal sealed class ConvolutionKernel
{
    /// <summary>The vectors that hold the wide dense layer.</summary>
    public const int Blocks = Wide / 16;

    // Four sites have 256 states, so the first convolution, its ReLU and its share of the mean are one look-up.
    private readonly Vector256<float>[] firstLayer = new Vector256<float>[256];
    private readonly Vector256<float>[] taps = new Vector256<float>[4 * Channels];
    private readonly Vector256<float> tapBias;
    private readonly Vector512<float>[] wide;
    private readonly Vector512<float>[] wideBias;
    private readonly Vector512<float>[] narrow;
    private readonly float[] narrowBias;
    private readonly float[] last;
    private readonly float lastBias;
    private readonly int size;

    public ConvolutionKernel(ConvolutionShape shape, float[] parameters)
    {
        (Shape, size) = (shape, shape.Size);
        var layers = new List<(float[] Weights, float[] Bias)>();
        int start = 0;
        float[] Take(long count) => parameters[start..(start += (int)count)];
        layers.AddRange(shape.Layers.Select(layer => (Take(WeightCount(layer)), Take(layer[0]))));

        for (int pattern = 0; pattern < firstLayer.Length; pattern++)
        {
            Vector256<float> sum = Vector256.Create(layers[0].Bias);
            for (int tap = 0; tap < 4; tap++)
            {
                float input = Code((pattern >> (2 * tap)) & 3) - MeanCode;
                sum += Vector256.Create(Column(layers[0].Weights, tap, 4)) * input;
            }

            firstLayer[pattern] = Relu(sum) / 4;
        }

        for (int index = 0; index < taps.Length; index++)
        {
            (int tap, int channel) = Math.DivRem(index, Channels);
            taps[index] = Vector256.Create(Column(layers[1].Weights, (channel * 4) + tap, 4 * Channels));
        }

        int features = shape.Quarter * shape.Quarter;
        IEnumerable<float> Fan(int input) =>
            Column(layers[2].Weights, (input % Channels * features) + (input / Channels), Channels * features);
        wide = Pack(Enumerable.Range(0, Channels * features).SelectMany(Fan));
        (tapBias, wideBias, narrow) = (Vector256.Create(layers[1].Bias), Pack(layers[2].Bias), Pack(layers[3].Weights));
        (narrowBias, last, lastBias) = (layers[3].Bias, layers[4].Weights, layers[4].Bias[0]);
    }

    public ConvolutionShape Shape { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Relu(Vector256<float> values) => Vector256.MaxNative(values, Vector256<float>.Zero);

    /// <summary>The first convolution, averaged over the 2 × 2 block that starts at the site (2x, 2y).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector256<float> Pool(ReadOnlySpan<byte> cells, int x, int y)
    {
        (int left, int right) = (2 * x, (2 * x) + 2 == size ? 0 : (2 * x) + 2);
        (int low, int high) = (2 * y * size, (2 * y) + 2 == size ? 0 : ((2 * y) + 2) * size);
        int Row(ReadOnlySpan<byte> sites, int row) =>
            sites[row + left] | (sites[row + left + 1] << 2) | (sites[row + right] << 4);
        (int first, int second, int third) = (Row(cells, low), Row(cells, low + size), Row(cells, high));
        return firstLayer[(first & 15) | ((second & 15) << 4)] + firstLayer[(first >> 2) | ((second >> 2) << 4)]
            + firstLayer[(second & 15) | ((third & 15) << 4)] + firstLayer[(second >> 2) | ((third >> 2) << 4)];
    }

    /// <summary>What a cell adds to the second convolution through one of its taps, numbered 2·dy + dx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<float> Through(int tap, Vector256<float> cell)
    {
        ReadOnlySpan<Vector256<float>> rows = taps.AsSpan(tap * Channels, Channels);
        return (rows[0] * cell[0]) + (rows[1] * cell[1]) + ((rows[2] * cell[2]) + (rows[3] * cell[3]))
            + ((rows[4] * cell[4]) + (rows[5] * cell[5]) + ((rows[6] * cell[6]) + (rows[7] * cell[7])));
    }

    /// <summary>Adds what one cell of the second mean gives to the wide dense layer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Spread(int feature, Vector256<float> value, Span<Vector512<float>> sums)
    {
        var (a, b, c, d) = (sums[0], sums[1], sums[2], sums[3]);
        var (e, f, g, h) = (sums[4], sums[5], sums[6], sums[7]);
        uint active = (~Vector256.Equals(value, Vector256<float>.Zero)).ExtractMostSignificantBits();
        for (; active != 0; active &= active - 1)
        {
            int channel = (int)uint.TrailingZeroCount(active);
            ReadOnlySpan<Vector512<float>> row = wide.AsSpan(((feature * Channels) + channel) * Blocks, Blocks);
            var factor = Vector512.Create(value[channel]);
            (a, b, c, d) = (a + (row[0] * factor), b + (row[1] * factor), c + (row[2] * factor), d + (row[3] * factor));
            (e, f, g, h) = (e + (row[4] * factor), f + (row[5] * factor), g + (row[6] * factor), h + (row[7] * factor));
        }

        (sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]) = (a, b, c, d, e, f, g, h);
    }

    /// <summary>The output, from the input of the wide dense layer as the sum of two parts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Head(ReadOnlySpan<Vector512<float>> sums, ReadOnlySpan<Vector512<float>> change)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector512<float> Unit(Vector512<float> input) => Vector512.MaxNative(input, Vector512<float>.Zero);

        (Vector512<float> a, Vector512<float> b) = (Unit(sums[0] + change[0]), Unit(sums[1] + change[1]));
        (Vector512<float> c, Vector512<float> d) = (Unit(sums[2] + change[2]), Unit(sums[3] + change[3]));
        (Vector512<float> e, Vector512<float> f) = (Unit(sums[4] + change[4]), Unit(sums[5] + change[5]));
        (Vector512<float> g, Vector512<float> h) = (Unit(sums[6] + change[6]), Unit(sums[7] + change[7]));
        float output = lastBias;
        for (int unit = 0; unit < Narrow; unit++)
        {
            ReadOnlySpan<Vector512<float>> row = narrow.AsSpan(unit * Blocks, Blocks);
            Vector512<float> sum = (row[0] * a) + (row[1] * b) + ((row[2] * c) + (row[3] * d))
                + ((row[4] * e) + (row[5] * f) + ((row[6] * g) + (row[7] * h)));
            float input = Vector256.Sum(sum.GetLower() + sum.GetUpper()) + narrowBias[unit];
            output += last[unit] * float.MaxNative(0, input);
        }

        return output;
    }

    /// <summary>
    /// Runs the whole network, and leaves the first mean and the inputs of the next two ReLUs behind.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Forward(ReadOnlySpan<byte> cells, Activations into)
    {
        (int half, int quarter) = (Shape.Half, Shape.Quarter);
        int At(int x, int y) => (y % half * half) + (x % half);
        for (int cell = 0; cell < half * half; cell++)
        {
            into.Pooled[cell] = Pool(cells, cell % half, cell / half);
        }

        for (int cell = 0; cell < half * half; cell++)
        {
            into.Convolved[cell] = tapBias;
            for (int tap = 0; tap < 4; tap++)
            {
                int source = At((cell % half) + (tap & 1), (cell / half) + (tap >> 1));
                into.Convolved[cell] += Through(tap, into.Pooled[source]);
            }
        }

        wideBias.CopyTo(into.Sums, 0);
        for (int feature = 0; feature < quarter * quarter; feature++)
        {
            Vector256<float> sum = Vector256<float>.Zero;
            for (int corner = 0; corner < 4; corner++)
            {
                int source = At((feature % quarter * 2) + (corner & 1), (feature / quarter * 2) + (corner >> 1));
                sum += Relu(into.Convolved[source]);
            }

            Spread(feature, sum / 4, into.Sums);
        }

        return Head(into.Sums, Activations.NoChange);
    }

    private static float[] Column(float[] matrix, int column, int width) =>
        [.. Enumerable.Range(0, matrix.Length / width).Select(row => matrix[(row * width) + column])];

    private static Vector512<float>[] Pack(IEnumerable<float> values) =>
        [.. values.Chunk(16).Select(lanes => Vector512.Create(lanes))];
}

/// <summary>The inner values of the network for one configuration.</summary>
internal sealed class Activations(ConvolutionShape shape)
{
    public static Vector512<float>[] NoChange { get; } = new Vector512<float>[ConvolutionKernel.Blocks];

    /// <summary>The first mean.</summary>
    public Vector256<float>[] Pooled { get; } = new Vector256<float>[shape.Half * shape.Half];

    /// <summary>The second convolution, before its ReLU.</summary>
    public Vector256<float>[] Convolved { get; } = new Vector256<float>[shape.Half * shape.Half];

    /// <summary>The wide dense layer, before its ReLU.</summary>
    public Vector512<float>[] Sums { get; } = new Vector512<float>[ConvolutionKernel.Blocks];
}
