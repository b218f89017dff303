using System.Numerics;

namespace DimerLd.Core.Statistics;

/// <summary>
/// The discrete Fourier transform of a rectangle of any size, by Cooley and Tukey's mixed radices. A side costs its
/// length times the sum of its prime factors.
/// </summary>
internal sealed class Fourier(int width, int height)
{
    private readonly Complex[] rootsAcross = Roots(width);
    private readonly Complex[] rootsUp = Roots(height);

    /// <summary>Replaces values, row by row, with Σ f(r) e^(−i q·r).</summary>
    public void Transform(Complex[] values)
    {
        var line = new Complex[Math.Max(width, height)];
        var spare = new Complex[line.Length];
        for (int y = 0; y < height; y++)
        {
            Transform(values.AsSpan(y * width), 1, line.AsSpan(0, width), rootsAcross, spare);
            line.AsSpan(0, width).CopyTo(values.AsSpan(y * width));
        }

        for (int x = 0; height > 1 && x < width; x++)
        {
            Transform(values.AsSpan(x), width, line.AsSpan(0, height), rootsUp, spare);
            for (int y = 0; y < height; y++)
            {
                values[(y * width) + x] = line[y];
            }
        }
    }

    private static Complex[] Roots(int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(power => new Complex(double.CosPi(2.0 * power / count), -double.SinPi(2.0 * power / count))),
        ];

    private static void Transform(
        ReadOnlySpan<Complex> input,
        int stride,
        Span<Complex> output,
        Complex[] roots,
        Complex[] spare
    )
    {
        int radix = 2;
        while (radix < output.Length && output.Length % radix != 0)
        {
            radix++;
        }

        radix = Math.Min(radix, output.Length);
        int part = output.Length / radix;
        for (int branch = 0; branch < radix; branch++)
        {
            if (part == 1)
            {
                output[branch] = input[branch * stride];
                continue;
            }

            Transform(input[(branch * stride)..], stride * radix, output.Slice(branch * part, part), roots, spare);
        }

        int unit = roots.Length / output.Length;
        for (int first = 0; first < part; first++)
        {
            for (int branch = 0; branch < radix; branch++)
            {
                spare[branch] = output[(branch * part) + first];
            }

            for (int wave = first; wave < output.Length; wave += part)
            {
                Complex sum = spare[0];
                for (int branch = 1, power = 0; branch < radix; branch++)
                {
                    power += (wave * unit) - (power + (wave * unit) >= roots.Length ? roots.Length : 0);
                    sum += spare[branch] * roots[power];
                }

                output[wave] = sum;
            }
        }
    }
}
