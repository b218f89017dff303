using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The kernel's steps as plain loops, for machines without vector instructions. There the runtime's own stand-in for
/// vectors is ten times slower than the real ones.
/// </summary>
internal static unsafe class PlainLanes
{
    private const int Lanes = SlotLayout.Lanes;
    private const float LogOfTwo = 0.69314718f;

    public static bool AreNeeded => !Vector128.IsHardwareAccelerated;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale(float* weights, float* rates, int* pairField, int* change, float* factor, float* inverse)
    {
        for (int lane = 0; lane < RateBlock.Width; lane++)
        {
            pairField[lane] += change[lane];
            rates[lane] *= factor[lane + ((inverse - factor) & (((int*)weights)[lane] >> 31))];
        }
    }

    /// <summary>The pair field is null if there is no pair term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Refresh(RateBlock block, short* windowSums, float* weights, float* rates, int* pairField)
    {
        for (int lane = 0; lane < RateBlock.Width; lane++)
        {
            float weight = weights[lane];
            if (weight == 0)
            {
                rates[lane] = 0;
                continue;
            }

            float exponent = windowSums[lane] * block.WindowScale;
            if (pairField != null)
            {
                exponent += (weight < 0 ? -pairField[lane] : pairField[lane]) * block.PairScale;
            }

            exponent = float.ClampNative(exponent, -RateBlock.Largest, RateBlock.Largest);
            rates[lane] = Math.Abs(weight) * MathF.Exp(exponent * LogOfTwo);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (float Windows, float Pairs) SumsByRate(
        short* windowSums,
        float* weights,
        float* rates,
        int* pairField,
        float* ownOfBlock,
        int slots
    )
    {
        (double ofWindows, double ofPairs) = (0, 0);
        for (int slot = 0; slot < slots; slot++)
        {
            if (rates[slot] is > 0 and var rate)
            {
                ofWindows += rate * windowSums[slot];
                ofPairs +=
                    ownOfBlock == null
                        ? 0
                        : rate * ((weights[slot] < 0 ? -pairField[slot] : pairField[slot]) + ownOfBlock[slot / Lanes]);
            }
        }

        return ((float)ofWindows, (float)ofPairs);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddEight(int* sums, int* terms)
    {
        for (int lane = 0; lane < 8; lane++)
        {
            sums[lane] += terms[lane];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddMasked(short* sums, short* source, short* mask)
    {
        for (int lane = 0; lane < Lanes; lane++)
        {
            sums[lane] += (short)(source[lane] & mask[lane]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SumOfEightRows(float* rows, float* sums)
    {
        for (int lane = 0; lane < Lanes; lane++, rows++)
        {
            float lower = rows[0] + rows[Lanes] + (rows[2 * Lanes] + rows[3 * Lanes]);
            sums[lane] = lower + (rows[4 * Lanes] + rows[5 * Lanes] + (rows[6 * Lanes] + rows[7 * Lanes]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Sum(float* values, int count)
    {
        double sum = 0;
        for (int lane = 0; lane < count; lane++)
        {
            sum += values[lane];
        }

        return sum;
    }
}
