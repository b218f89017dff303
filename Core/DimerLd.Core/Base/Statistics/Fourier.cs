using System.Numerics;

namespace DimerLd.Core.Statistics;

/// <summary>
/// The discrete Fourier transform of a box of any size, by Cooley and Tukey's mixed radices. A side costs its
/// length times the sum of its prime factors.
/// </summary>
internal sealed class Fourier(params int[] sides)
{
    private readonly Complex[][] rootsOfAxis = [.. sides.Select(Roots)];

    /// <summary>Replaces values, which run along the first side first, with Σ f(r) e^(−i q·r).</summary>
    public void Transform(Complex[] values)
    {
        (var line, var spare, int stride) = (new Complex[sides.Max()], new Complex[sides.Max()], 1);
        foreach (Complex[] roots in rootsOfAxis.Where(roots => roots.Length > 1))
        {
            for (int index = 0; index < values.Length / roots.Length; index++)
            {
                int first = (index / stride * stride * roots.Length) + (index % stride);
                Transform(values.AsSpan(first), stride, line.AsSpan(0, roots.Length), roots, spare);
                for (int wave = 0; wave < roots.Length; wave++)
                {
                    values[first + (wave * stride)] = line[wave];
                }
            }

            stride *= roots.Length;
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
