using TorchSharp;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>Addition without a temporary scalar.</summary>
internal static class TensorSums
{
    // TorchSharp's + passes a factor of 1 that nothing keeps alive, so the finaliser can free it during the call.
    private static readonly Lazy<Scalar> One = new(() => 1);

    public static Tensor Plus(this Tensor left, Tensor right) => left.add(right, One.Value);
}
