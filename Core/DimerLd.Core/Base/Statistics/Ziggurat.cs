using System.Runtime.CompilerServices;

namespace DimerLd.Core.Statistics;

/// <summary>
/// Exponential random numbers by the ziggurat method of Marsaglia and Tsang. A logarithm would take a quarter of the
/// time of an unguided jump.
/// </summary>
internal static class Ziggurat
{
    private const int Layers = 256;

    // Where the tail begins if 256 layers of equal area are to end at the top of the density.
    private const double TailStart = 7.69711747013104972;

    /// <summary>The width of each layer, from the base upwards.</summary>
    private static readonly double[] Widths = LayerWidths();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Exponential(ref RandomStream random)
    {
        ulong bits = random.NextBits();
        int layer = (byte)bits;
        double x = RandomStream.Uniform(bits) * Widths[layer];
        return x < Widths[layer + 1] ? x : Overhang(layer, x, ref random);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Overhang(int layer, double x, ref RandomStream random)
    {
        if (layer == 0)
        {
            return TailStart - Math.Log(random.NextUniform());
        }

        double height = double.Lerp(Math.Exp(-Widths[layer]), Math.Exp(-Widths[layer + 1]), random.NextUniform());
        return height < Math.Exp(-x) ? x : Exponential(ref random);
    }

    private static double[] LayerWidths()
    {
        var widths = new double[Layers + 1];
        (widths[0], widths[1]) = (TailStart + 1, TailStart);
        double area = widths[0] * Math.Exp(-TailStart);
        for (int layer = 2; layer < Layers; layer++)
        {
            widths[layer] = -Math.Log(Math.Exp(-widths[layer - 1]) + (area / widths[layer - 1]));
        }

        return widths;
    }
}
