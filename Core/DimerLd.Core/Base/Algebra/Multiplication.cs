using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DimerLd.Core.Algebra;

/// <summary>
/// The hot loop of matrix products. Most of their blocks have 4 to 32 rows, and are multiplied in less time than a
/// call into libtorch takes.
/// </summary>
internal static unsafe class Multiplication
{
    private const int Lanes = 4;

    // From this many rows on, a panel of the right factor is worth copying to where it stays in the cache.
    private const int RowsToPack = 48;

    private interface IWidth
    {
        static abstract int Vectors { get; }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> one, ReadOnlySpan<double> other)
    {
        fixed (double* x = one, y = other[..one.Length])
        {
            Vector256<double> a = default, b = default, c = default, d = default;
            int at = 0;
            for (; at + (4 * Lanes) <= one.Length; at += 4 * Lanes)
            {
                a = AddProduct(a, x + at, y + at);
                b = AddProduct(b, x + at + Lanes, y + at + Lanes);
                c = AddProduct(c, x + at + (2 * Lanes), y + at + (2 * Lanes));
                d = AddProduct(d, x + at + (3 * Lanes), y + at + (3 * Lanes));
            }

            double sum = Vector256.Sum(a + b + (c + d));
            for (; at < one.Length; at++)
            {
                sum += x[at] * y[at];
            }

            return sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale(Span<double> values, double factor)
    {
        fixed (double* at = values)
        {
            int index = 0;
            for (; index + Lanes <= values.Length; index += Lanes)
            {
                (Vector256.Load(at + index) * factor).Store(at + index);
            }

            for (; index < values.Length; index++)
            {
                at[index] *= factor;
            }
        }
    }

    /// <summary>sum += factor × values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(Span<double> sum, double factor, ReadOnlySpan<double> values)
    {
        fixed (double* to = sum, from = values[..sum.Length])
        {
            int index = 0;
            for (var times = Vector256.Create(factor); index + Lanes <= sum.Length; index += Lanes)
            {
                Accumulate(to + index, times, Vector256.Load(from + index));
            }

            for (; index < sum.Length; index++)
            {
                to[index] += factor * from[index];
            }
        }
    }

    /// <summary>sum += factor × left × right. The sum must not be transposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    public static void Add(Slice sum, double factor, Slice left, Slice right)
    {
        if (left.Columns != right.Rows || sum.Rows != left.Rows || sum.Columns != right.Columns || sum.ColumnStep != 1)
        {
            throw new ArgumentException("The shapes of the matrices do not fit.", nameof(sum));
        }

        double* panel = stackalloc double[3 * Lanes * right.Rows];
        fixed (double* c = sum.Values, a = left.Values, b = right.Values)
        {
            for (int column = 0, width; column < sum.Columns; column += width)
            {
                int remaining = sum.Columns - column;
                width = remaining == 4 * Lanes ? 2 * Lanes : Math.Min(3 * Lanes, remaining);
                int step = right.RowStep;
                double* from = b + right.First + (column * right.ColumnStep);
                if (right.ColumnStep != 1 || width % Lanes != 0 || sum.Rows >= RowsToPack)
                {
                    Pack(panel, from, right, width);
                    from = panel;
                    step = 3 * Lanes;
                }

                var job = new Panel(c + sum.First + column, sum.RowStep, a + left.First, from, step, width, factor);
                if (width > 2 * Lanes)
                {
                    job.Run<Three>(left);
                }
                else if (width > Lanes)
                {
                    job.Run<Two>(left);
                }
                else
                {
                    job.Run<One>(left);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pack(double* panel, double* from, Slice right, int width)
    {
        for (int row = 0; row < right.Rows; row++, panel += 3 * Lanes, from += right.RowStep)
        {
            Vector256<double>.Zero.Store(panel + ((width - 1) / Lanes * Lanes));
            int column = 0;
            for (; right.ColumnStep == 1 && column + Lanes <= width; column += Lanes)
            {
                Vector256.Load(from + column).Store(panel + column);
            }

            for (; column < width; column++)
            {
                panel[column] = from[column * right.ColumnStep];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> AddProduct(Vector256<double> sum, double* one, double* other) =>
        Vector256.MultiplyAddEstimate(Vector256.Load(one), Vector256.Load(other), sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(double* to, Vector256<double> one, Vector256<double> other) =>
        Vector256.MultiplyAddEstimate(one, other, Vector256.Load(to)).Store(to);

    /// <summary>Up to twelve columns of a product, of which four rows at a time are summed in registers.</summary>
    private readonly struct Panel(double* c, int cStep, double* a, double* b, int bStep, int width, double factor)
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>(Slice left)
            where T : struct, IWidth
        {
            (nint across, nint down) = (left.ColumnStep, bStep);
            for (int row = 0; row < left.Rows; row += 4)
            {
                // Past the last row, that row is computed again and not stored.
                int last = left.Rows - 1 - row;
                double* x = a + (row * left.RowStep);
                nint second = Math.Min(1, last) * left.RowStep;
                nint third = Math.Min(2, last) * left.RowStep;
                nint fourth = Math.Min(3, last) * left.RowStep;
                double* y = b;
                Vector256<double> p0 = default, p1 = default, p2 = default, q0 = default, q1 = default, q2 = default;
                Vector256<double> r0 = default, r1 = default, r2 = default, s0 = default, s1 = default, s2 = default;
                for (int inner = left.Columns; inner > 0; inner--, x += across, y += down)
                {
                    Vector256<double> y0 = Vector256.Load(y);
                    Vector256<double> y1 = T.Vectors > 1 ? Vector256.Load(y + Lanes) : default;
                    Vector256<double> y2 = T.Vectors > 2 ? Vector256.Load(y + (2 * Lanes)) : default;
                    Step<T>(x[0], y0, y1, y2, ref p0, ref p1, ref p2);
                    Step<T>(x[second], y0, y1, y2, ref q0, ref q1, ref q2);
                    Step<T>(x[third], y0, y1, y2, ref r0, ref r1, ref r2);
                    Step<T>(x[fourth], y0, y1, y2, ref s0, ref s1, ref s2);
                }

                Store<T>(row, p0, p1, p2);
                if (last >= 1)
                {
                    Store<T>(row + 1, q0, q1, q2);
                }

                if (last >= 2)
                {
                    Store<T>(row + 2, r0, r1, r2);
                }

                if (last >= 3)
                {
                    Store<T>(row + 3, s0, s1, s2);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Step<T>(
            double entry,
            Vector256<double> y0,
            Vector256<double> y1,
            Vector256<double> y2,
            ref Vector256<double> sum0,
            ref Vector256<double> sum1,
            ref Vector256<double> sum2
        )
            where T : struct, IWidth
        {
            var x = Vector256.Create(entry);
            sum0 = Vector256.MultiplyAddEstimate(x, y0, sum0);
            sum1 = T.Vectors > 1 ? Vector256.MultiplyAddEstimate(x, y1, sum1) : sum1;
            sum2 = T.Vectors > 2 ? Vector256.MultiplyAddEstimate(x, y2, sum2) : sum2;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Store<T>(int row, Vector256<double> sum0, Vector256<double> sum1, Vector256<double> sum2)
            where T : struct, IWidth
        {
            double* to = c + (row * cStep);
            var times = Vector256.Create(factor);
            if (T.Vectors > 1)
            {
                Accumulate(to, times, sum0);
            }

            if (T.Vectors > 2)
            {
                Accumulate(to + Lanes, times, sum1);
            }

            to += (T.Vectors - 1) * Lanes;
            Vector256<double> tail = T.Vectors switch { 1 => sum0, 2 => sum1, _ => sum2 };
            int count = width - ((T.Vectors - 1) * Lanes);
            if (count == Lanes)
            {
                Accumulate(to, times, tail);
                return;
            }

            to[0] += factor * tail[0];
            if (count > 1)
            {
                to[1] += factor * tail[1];
            }

            if (count > 2)
            {
                to[2] += factor * tail[2];
            }
        }
    }

    private readonly struct One : IWidth
    {
        public static int Vectors => 1;
    }

    private readonly struct Two : IWidth
    {
        public static int Vectors => 2;
    }

    private readonly struct Three : IWidth
    {
        public static int Vectors => 3;
    }
}
