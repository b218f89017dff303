using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Arrays as tensors in torch's own memory. TorchSharp leaves them where the garbage collector put them, and on some
/// processors the order of a sum follows the address, so that one seed would give several results.
/// </summary>
internal static class AlignedTensors
{
    public static Tensor Aligned(float[] values, long[]? shape = null) => Copy(tensor(values, shape ?? [values.Length]));

    public static Tensor Aligned(double[] values, long[]? shape = null) => Copy(tensor(values, shape ?? [values.Length]));

    private static Tensor Copy(Tensor borrowed)
    {
        using (borrowed)
        {
            return borrowed.clone();
        }
    }
}
