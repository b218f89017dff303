using DimerLd.Core.Algebra;

namespace DimerLd.Networks;

/// <summary>The native library behind TorchSharp.</summary>
public static class Libtorch
{
    /// <summary>
    /// Makes TorchSharp usable on the calling thread. DimerLd does this itself before it trains a network, so call it
    /// only before you create tensors or modules of your own. Later calls cost nothing.
    /// </summary>
    /// <exception cref="DllNotFoundException">libtorch is not installed, or this system cannot load it.</exception>
    public static void Load() => TorchRuntime.EnsureLoaded();
}
