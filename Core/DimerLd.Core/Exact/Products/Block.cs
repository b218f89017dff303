using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace DimerLd.Core.Exact;

/// <summary>
/// A small dense matrix whose rows are padded with zeros to whole vectors. A sweep multiplies millions of these, for which
/// a call into a library would cost more than the product.
/// </summary>
internal sealed class Block
{
    private const int Lanes = 4;

    private readonly Vector256<double>[] vectors;
    private readonly int across;

    public Block(int rows, int columns)
    {
        (Rows, Columns, across) = (rows, columns, (columns + Lanes - 1) / Lanes);
        vectors = new Vector256<double>[rows * across];
    }

    public int Rows { get; }

    public int Columns { get; }

    public ref double this[int row, int column] => ref MemoryMarshal.Cast<Vector256<double>, double>(Row(row))[column];

    public static Block Of(int rows, int columns, Func<int, int, double> entry)
    {
        var block = new Block(rows, columns);
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                block[row, column] = entry(row, column);
            }
        }

        return block;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<Vector256<double>> one, ReadOnlySpan<Vector256<double>> other)
    {
        Vector256<double> sum = default;
        for (int index = 0; index < one.Length; index++)
        {
            sum = Vector256.MultiplyAddEstimate(one[index], other[index], sum);
        }

        return Vector256.Sum(sum);
    }

    public Span<Vector256<double>> Row(int row) => vectors.AsSpan(row * across, across);

    public Block Transposed() => Of(Columns, Rows, (row, column) => this[column, row]);

    public Block Times(Block right) => new Block(Rows, right.Columns).AddProduct(this, right);

    public double Dot(Block other) => Dot(vectors, other.vectors);

    public Block Cleared()
    {
        Array.Clear(vectors);
        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Block AddScaled(Block other, double factor)
    {
        (var scale, Vector256<double>[] own, Vector256<double>[] added) = (
            Vector256.Create(factor),
            vectors,
            other.vectors
        );
        for (int index = 0; index < own.Length; index++)
        {
            own[index] = Vector256.MultiplyAddEstimate(added[index], scale, own[index]);
        }

        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe Block AddProduct(Block left, Block right)
    {
        (int inner, int width, int leftStride) = (left.Columns, across, left.across * Lanes);
        fixed (
            Vector256<double>* target = vectors,
                factors = left.vectors,
                source = right.vectors
        )
        {
            // Four rows at a time hide the latency of the sums. The last group may repeat a row, and stores it as often.
            for (int row = 0; row < Rows; row += 4)
            {
                (int second, int third, int fourth) = (
                    Math.Min(row + 1, Rows - 1),
                    Math.Min(row + 2, Rows - 1),
                    Math.Min(row + 3, Rows - 1)
                );
                double* a = (double*)factors + (row * leftStride),
                    b = (double*)factors + (second * leftStride);
                double* c = (double*)factors + (third * leftStride),
                    d = (double*)factors + (fourth * leftStride);
                for (int column = 0; column < width; column++)
                {
                    Vector256<double>* sums = target + column;
                    Vector256<double> ofA = sums[row * width],
                        ofB = sums[second * width],
                        ofC = sums[third * width],
                        ofD = sums[fourth * width];
                    Vector256<double>* next = source + column;
                    for (int index = 0; index < inner; index++, next += width)
                    {
                        ofA = Vector256.MultiplyAddEstimate(Vector256.Create(a[index]), *next, ofA);
                        ofB = Vector256.MultiplyAddEstimate(Vector256.Create(b[index]), *next, ofB);
                        ofC = Vector256.MultiplyAddEstimate(Vector256.Create(c[index]), *next, ofC);
                        ofD = Vector256.MultiplyAddEstimate(Vector256.Create(d[index]), *next, ofD);
                    }

                    (sums[row * width], sums[second * width], sums[third * width], sums[fourth * width]) = (
                        ofA,
                        ofB,
                        ofC,
                        ofD
                    );
                }
            }
        }

        return this;
    }
}
