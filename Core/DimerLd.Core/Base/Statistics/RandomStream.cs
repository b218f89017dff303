using System.Numerics;
using System.Runtime.CompilerServices;

namespace DimerLd.Core.Statistics;

/// <summary>
/// The xoshiro256++ generator of Blackman and Vigna. Its whole state is this value, so a checkpoint can hold it,
/// which <see cref="Random"/> does not allow.
/// </summary>
internal struct RandomStream
{
    private const double UnitInLastPlace = 1.0 / (1UL << 53);
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    private ulong a;
    private ulong b;
    private ulong c;
    private ulong d;

    public RandomStream(ulong seed)
    {
        a = Scramble(seed += GoldenGamma);
        b = Scramble(seed += GoldenGamma);
        c = Scramble(seed += GoldenGamma);
        d = Scramble(seed + GoldenGamma);
    }

    public static RandomStream Read(BinaryReader reader) =>
        new() { a = reader.ReadUInt64(), b = reader.ReadUInt64(), c = reader.ReadUInt64(), d = reader.ReadUInt64() };

    /// <summary>The seed of a named part of a job. It depends on names alone, never on the order of work.</summary>
    public static ulong Derive(ulong seed, string purpose, long index = 0)
    {
        foreach (char letter in purpose)
        {
            seed = Scramble(seed + GoldenGamma) ^ letter;
        }

        return Scramble(Scramble(seed + GoldenGamma) ^ (ulong)index);
    }

    /// <summary>The upper 53 bits as a number between 0 and 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Uniform(ulong bits) => ((long)(bits >> 11) | 1) * UnitInLastPlace;

    public readonly void Write(BinaryWriter writer)
    {
        foreach (ulong word in (ReadOnlySpan<ulong>)[a, b, c, d])
        {
            writer.Write(word);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextBits()
    {
        ulong result = BitOperations.RotateLeft(a + d, 23) + a;
        ulong shifted = b << 17;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = BitOperations.RotateLeft(d, 45);
        return result;
    }

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextUniform() => Uniform(NextBits());

    /// <summary>Uniform on 0 to <paramref name="count"/> − 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NextBelow(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextExponential() => Ziggurat.Exponential(ref this);

    public double NextNormal() => Math.Sqrt(2 * NextExponential()) * Math.Cos(2 * Math.PI * NextUniform());

    private static ulong Scramble(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
