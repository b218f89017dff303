using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Turns 16 integer log ratios into 16 rates. AVX-512 does it in one vector; elsewhere it takes two of 256 bits, which
/// the runtime maps to AVX2, to pairs of ARM vectors or to plain arithmetic.
/// </summary>
/// <param name="WindowScale">From the units of the window sum to base-2 logarithms.</param>
/// <param name="PairScale">The same for the pair field.</param>
/// <param name="Offset">The part of every base-2 log ratio that a move owes to its own pairs.</param>
internal readonly unsafe record struct RateBlock(float WindowScale, float PairScale, float Offset)
{
    // Ratios past 2^±60 would overflow single precision. They belong to states that no run ever enters.
    private const float Largest = 60;

    // Adding 1.5 · 2^23 leaves the nearest integer in the low bits of a float.
    private const float Rounder = 12582912;

    // The Taylor series of 2^x, good to 1.2e-7 on [−½, ½].
    private const float C1 = 0.6931471806f;
    private const float C2 = 0.2402265070f;
    private const float C3 = 0.0555041087f;
    private const float C4 = 0.0096181291f;
    private const float C5 = 0.0013333558f;
    private const float C6 = 0.0001540353f;

    /// <summary>A weight is a move's tilted rate, negative if the move undoes the pair term's change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Refresh(short* windowSums, float* weights, float* rates)
    {
        if (Vector512.IsHardwareAccelerated && Avx512F.IsSupported)
        {
            Vector512<float> exponent = Vector512.ConvertToSingle(Avx512F.ConvertToVector512Int32(Vector256.LoadAligned(windowSums)));
            (Vector512.LoadAligned(weights) * Exp2(exponent * WindowScale)).StoreAligned(rates);
            return;
        }

        (Vector256<int> low, Vector256<int> high) = Vector256.Widen(Vector256.LoadAligned(windowSums));
        (Vector256.LoadAligned(weights) * Exp2(Vector256.ConvertToSingle(low) * WindowScale)).StoreAligned(rates);
        (Vector256.LoadAligned(weights + 8) * Exp2(Vector256.ConvertToSingle(high) * WindowScale)).StoreAligned(rates + 8);
    }

    /// <summary>Adds <paramref name="kernel"/> to the pair field first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Refresh(short* windowSums, float* weights, float* rates, int* pairField, int* kernel)
    {
        if (Vector512.IsHardwareAccelerated && Avx512F.IsSupported)
        {
            Vector512<int> field = Vector512.LoadAligned(pairField) + Vector512.Load(kernel);
            field.StoreAligned(pairField);
            Vector512<float> weight = Vector512.LoadAligned(weights);
            Vector512<float> sign = weight & Vector512.Create(-0f);
            Vector512<float> exponent = Vector512.MultiplyAddEstimate(
                Vector512.ConvertToSingle(Avx512F.ConvertToVector512Int32(Vector256.LoadAligned(windowSums))),
                Vector512.Create(WindowScale),
                Vector512.MultiplyAddEstimate(Vector512.ConvertToSingle(field) ^ sign, Vector512.Create(PairScale), Vector512.Create(Offset)));
            ((weight ^ sign) * Exp2(exponent)).StoreAligned(rates);
            return;
        }

        (Vector256<int> low, Vector256<int> high) = Vector256.Widen(Vector256.LoadAligned(windowSums));
        RefreshHalf(low, weights, rates, pairField, kernel);
        RefreshHalf(high, weights + 8, rates + 8, pairField + 8, kernel + 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Exp2(Vector512<float> exponent)
    {
        exponent = Vector512.ClampNative(exponent, Vector512.Create(-Largest), Vector512.Create(Largest));
        Vector512<float> rounded = exponent + Vector512.Create(Rounder);
        Vector512<float> x = exponent - (rounded - Vector512.Create(Rounder));
        Vector512<float> sum = Vector512.MultiplyAddEstimate(Vector512.Create(C6), x, Vector512.Create(C5));
        sum = Vector512.MultiplyAddEstimate(sum, x, Vector512.Create(C4));
        sum = Vector512.MultiplyAddEstimate(sum, x, Vector512.Create(C3));
        sum = Vector512.MultiplyAddEstimate(sum, x, Vector512.Create(C2));
        sum = Vector512.MultiplyAddEstimate(sum, x, Vector512.Create(C1));
        sum = Vector512.MultiplyAddEstimate(sum, x, Vector512<float>.One);
        return (sum.AsInt32() + (rounded.AsInt32() << 23)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Exp2(Vector256<float> exponent)
    {
        exponent = Vector256.ClampNative(exponent, Vector256.Create(-Largest), Vector256.Create(Largest));
        Vector256<float> rounded = exponent + Vector256.Create(Rounder);
        Vector256<float> x = exponent - (rounded - Vector256.Create(Rounder));
        Vector256<float> sum = Vector256.MultiplyAddEstimate(Vector256.Create(C6), x, Vector256.Create(C5));
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(C4));
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(C3));
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(C2));
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(C1));
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256<float>.One);
        return (sum.AsInt32() + (rounded.AsInt32() << 23)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RefreshHalf(Vector256<int> windowSums, float* weights, float* rates, int* pairField, int* kernel)
    {
        Vector256<int> field = Vector256.LoadAligned(pairField) + Vector256.Load(kernel);
        field.StoreAligned(pairField);
        Vector256<float> weight = Vector256.LoadAligned(weights);
        Vector256<float> sign = weight & Vector256.Create(-0f);
        Vector256<float> exponent = Vector256.MultiplyAddEstimate(
            Vector256.ConvertToSingle(windowSums),
            Vector256.Create(WindowScale),
            Vector256.MultiplyAddEstimate(Vector256.ConvertToSingle(field) ^ sign, Vector256.Create(PairScale), Vector256.Create(Offset)));
        ((weight ^ sign) * Exp2(exponent)).StoreAligned(rates);
    }
}
