using System.Numerics;
using System.Runtime.InteropServices;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Adam (Kingma and Ba, arXiv:1412.6980) in one pass over each parameter's memory. TorchSharp's own makes a dozen calls
/// for each, with temporary scalars that the garbage collector can free while a call still reads them.
/// </summary>
internal sealed class Adam(IEnumerable<Parameter> parameters)
{
    private const float MeanDecay = 0.9f;
    private const float SquareDecay = 0.999f;
    private const float Epsilon = 1e-8f;

    // One batch with an exponentially large error must not swamp the running squares.
    private const float LargestGradient = 10;

    // Keeps the running means of dead units out of the subnormal range, where arithmetic is a hundred times slower.
    private const float Tiny = 1e-17f;

    private readonly (Parameter Parameter, float[] Means, float[] Squares)[] slots =
        [.. parameters.Select(parameter => (parameter, Padded(parameter), Padded(parameter)))];

    private int steps;

    /// <summary>Moves the parameters against their gradients, and clears those.</summary>
    public void Step(double rate)
    {
        steps++;
        float squareScale = (float)(1 / (1 - Math.Pow(SquareDecay, steps)));
        float stride = (float)(rate / (1 - Math.Pow(MeanDecay, steps)));
        foreach ((Parameter parameter, float[] means, float[] squares) in slots)
        {
            if (parameter.grad is not { } gradient)
            {
                continue;
            }

            Span<float> values = MemoryMarshal.Cast<byte, float>(parameter.bytes);
            Span<float> slopes = MemoryMarshal.Cast<byte, float>(gradient.bytes);
            for (int start = 0; start < values.Length; start += Vector<float>.Count)
            {
                var bound = new Vector<float>(LargestGradient);
                Vector<float> slope = Vector.Clamp(Read(slopes[start..]), -bound, bound) + new Vector<float>(Tiny);
                Vector<float> mean = (Read(means.AsSpan(start)) * MeanDecay) + (slope * (1 - MeanDecay));
                Vector<float> square =
                    (Read(squares.AsSpan(start)) * SquareDecay) + (slope * slope * (1 - SquareDecay));
                Vector<float> change =
                    mean * stride / (Vector.SquareRoot(square * squareScale) + new Vector<float>(Epsilon));
                mean.CopyTo(means, start);
                square.CopyTo(squares, start);
                Write(Read(values[start..]) - change, values[start..]);
            }

            slopes.Clear();
        }
    }

    private static float[] Padded(Parameter parameter)
    {
        Core.InputException.Require(
            parameter.dtype == ScalarType.Float32 && parameter.is_contiguous(),
            $"A network's parameters must be contiguous single-precision tensors.");
        return new float[parameter.numel() + Vector<float>.Count];
    }

    private static Vector<float> Read(ReadOnlySpan<float> values) =>
        values.Length >= Vector<float>.Count ? new(values) : new([.. values, .. new float[Vector<float>.Count]]);

    private static void Write(Vector<float> vector, Span<float> values)
    {
        if (!vector.TryCopyTo(values))
        {
            for (int lane = 0; lane < values.Length; lane++)
            {
                values[lane] = vector[lane];
            }
        }
    }
}
