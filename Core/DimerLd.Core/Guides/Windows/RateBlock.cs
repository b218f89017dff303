using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Turns one vector of integer log ratios into rates: 16 with AVX-512, and elsewhere 8, which the runtime maps to
/// AVX2 or to pairs of SSE or ARM vectors.
/// </summary>
/// <param name="WindowScale">From the units of the window sum to base-2 logarithms.</param>
/// <param name="PairScale">The same for the pair field.</param>
internal readonly unsafe record struct RateBlock(float WindowScale, float PairScale)
{
    // Ratios past 2^±60 would overflow single precision. They belong to states that no run ever enters.
    public const float Largest = 60;

    // Adding 1.5 · 2^23 leaves the nearest integer in the low bits of a float.
    private const float Rounder = 12582912;

    // The minimax polynomial of 2^x on [−½, ½] that is exact at 0. It is good to 1e-7.
    private const float C1 = 0.6931469776f;
    private const float C2 = 0.2402224208f;
    private const float C3 = 0.0555073374f;
    private const float C4 = 0.0096715128f;
    private const float C5 = 0.0013264727f;

    /// <summary>The slots that one refresh covers.</summary>
    public static int Width => Vector512.IsHardwareAccelerated && Avx512F.IsSupported ? 16 : 8;

    /// <summary>
    /// Adds a change to the pair field, and scales the rates by its exponential or by the inverse of that.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(float* weights, float* rates, int* pairField, int* change, float* factor, float* inverse)
    {
        if (PlainLanes.AreNeeded)
        {
            PlainLanes.Scale(weights, rates, pairField, change, factor, inverse);
            return;
        }

        if (Width == 16)
        {
            *(Vector512<int>*)pairField += Vector512.Load(change);
            *(Vector512<float>*)rates *= Vector512.ConditionalSelect(
                Vector512.IsNegative(Vector512.Load(weights)),
                Vector512.Load(inverse),
                Vector512.Load(factor)
            );
            return;
        }

        *(Vector256<int>*)pairField += Vector256.Load(change);
        *(Vector256<float>*)rates *= Vector256.ConditionalSelect(
            Vector256.IsNegative(Vector256.Load(weights)),
            Vector256.Load(inverse),
            Vector256.Load(factor)
        );
    }

    /// <summary>e^x, to the precision and within the range of the rates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Exp(Vector256<float> exponent) => Exp2(exponent * (float)(1 / Math.Log(2)));

    /// <summary>A weight is a move's tilted rate with its own pairs, negative if the move undoes the pair term's change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Refresh(short* windowSums, float* weights, float* rates)
    {
        if (PlainLanes.AreNeeded)
        {
            PlainLanes.Refresh(this, windowSums, weights, rates, null);
            return;
        }

        if (Vector512.IsHardwareAccelerated && Avx512F.IsSupported)
        {
            Vector512<float> exponent = Vector512.ConvertToSingle(
                Avx512F.ConvertToVector512Int32(Vector256.LoadAligned(windowSums))
            );
            (Vector512.LoadAligned(weights) * Exp2(exponent * WindowScale)).StoreAligned(rates);
            return;
        }

        (Vector256.LoadAligned(weights) * Exp2(LoadEight(windowSums) * WindowScale)).StoreAligned(rates);
    }

    /// <summary>The same with a pair field.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Refresh(short* windowSums, float* weights, float* rates, int* pairField)
    {
        if (PlainLanes.AreNeeded)
        {
            PlainLanes.Refresh(this, windowSums, weights, rates, pairField);
            return;
        }

        if (Vector512.IsHardwareAccelerated && Avx512F.IsSupported)
        {
            Vector512<int> field = Vector512.LoadAligned(pairField);
            Vector512<float> weight = Vector512.LoadAligned(weights);
            Vector512<float> sign = weight & Vector512.Create(-0f);
            Vector512<float> exponent = Vector512.MultiplyAddEstimate(
                Vector512.ConvertToSingle(Avx512F.ConvertToVector512Int32(Vector256.LoadAligned(windowSums))),
                Vector512.Create(WindowScale),
                (Vector512.ConvertToSingle(field) ^ sign) * PairScale
            );
            ((weight ^ sign) * Exp2(exponent)).StoreAligned(rates);
            return;
        }

        RefreshEight(windowSums, weights, rates, pairField);
    }

    /// <summary>The two parts of the log ratios, summed with the rates as weights. With no pair term, the constants are null.</summary>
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
        (Vector256<float> ofWindows, Vector256<float> ofPairs) = (default, default);
        for (int slot = 0; slot < slots; slot += Vector256<float>.Count)
        {
            Vector256<float> rate = Vector256.LoadAligned(rates + slot);
            ofWindows += rate * LoadEight(windowSums + slot);
            if (ownOfBlock != null)
            {
                Vector256<float> sign = Vector256.LoadAligned(weights + slot) & Vector256.Create(-0f);
                Vector256<float> field = Vector256.ConvertToSingle(Vector256.LoadAligned(pairField + slot)) ^ sign;
                ofPairs += rate * (field + Vector256.Create(ownOfBlock[slot / SlotLayout.Lanes]));
            }
        }

        return (Vector256.Sum(ofWindows), Vector256.Sum(ofPairs));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> LoadEight(short* values) =>
        Vector256.ConvertToSingle(
            Avx2.IsSupported
                ? Avx2.ConvertToVector256Int32(values)
                : Vector256.WidenLower(Vector128.Load(values).ToVector256Unsafe())
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Exp2(Vector512<float> exponent)
    {
        exponent = Vector512.ClampNative(exponent, Vector512.Create(-Largest), Vector512.Create(Largest));
        Vector512<float> rounded = exponent + Vector512.Create(Rounder);
        Vector512<float> x = exponent - Vector512.Round(exponent);
        Vector512<float> square = x * x;
        Vector512<float> low = Vector512.MultiplyAddEstimate(Vector512.Create(C1), x, Vector512<float>.One);
        Vector512<float> middle = Vector512.MultiplyAddEstimate(Vector512.Create(C3), x, Vector512.Create(C2));
        Vector512<float> high = Vector512.MultiplyAddEstimate(Vector512.Create(C5), x, Vector512.Create(C4));
        Vector512<float> upper = Vector512.MultiplyAddEstimate(high, square, middle);
        Vector512<float> sum = Vector512.MultiplyAddEstimate(upper, square, low);
        return (sum.AsInt32() + (rounded.AsInt32() << 23)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Exp2(Vector256<float> exponent)
    {
        exponent = Vector256.ClampNative(exponent, Vector256.Create(-Largest), Vector256.Create(Largest));
        Vector256<float> rounded = exponent + Vector256.Create(Rounder);
        Vector256<float> x = exponent - Vector256.Round(exponent);
        Vector256<float> square = x * x;
        Vector256<float> low = Vector256.MultiplyAddEstimate(Vector256.Create(C1), x, Vector256<float>.One);
        Vector256<float> middle = Vector256.MultiplyAddEstimate(Vector256.Create(C3), x, Vector256.Create(C2));
        Vector256<float> high = Vector256.MultiplyAddEstimate(Vector256.Create(C5), x, Vector256.Create(C4));
        Vector256<float> upper = Vector256.MultiplyAddEstimate(high, square, middle);
        Vector256<float> sum = Vector256.MultiplyAddEstimate(upper, square, low);
        return (sum.AsInt32() + (rounded.AsInt32() << 23)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RefreshEight(short* windowSums, float* weights, float* rates, int* pairField)
    {
        Vector256<int> field = Vector256.LoadAligned(pairField);
        Vector256<float> weight = Vector256.LoadAligned(weights);
        Vector256<float> sign = weight & Vector256.Create(-0f);
        Vector256<float> exponent = Vector256.MultiplyAddEstimate(
            LoadEight(windowSums),
            Vector256.Create(WindowScale),
            (Vector256.ConvertToSingle(field) ^ sign) * PairScale
        );
        ((weight ^ sign) * Exp2(exponent)).StoreAligned(rates);
    }
}
