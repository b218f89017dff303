using TorchSharp;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Arithmetic without temporary scalars. TorchSharp makes one for +, for square and for every plain number, and nothing
/// keeps it alive, so a collection on another thread can free it while the call still reads it.
/// </summary>
internal static class TensorArithmetic
{
    private static readonly Lazy<Scalar> One = new(() => 1);

    public static Tensor Plus(this Tensor left, Tensor right) => left.add(right, One.Value);

    public static Tensor Times(this Tensor values, double factor)
    {
        using Scalar held = factor;
        return values.mul(held);
    }

    public static Tensor SumOfSquares(this Tensor values) => (values * values).sum();
}
