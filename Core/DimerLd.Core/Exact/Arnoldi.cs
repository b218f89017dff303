using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DimerLd.Core.Execution;

namespace DimerLd.Core.Exact;

/// <summary>
/// One cycle of Arnoldi's method, for an eigenvector or for a linear system (Saad, Iterative Methods for Sparse Linear
/// Systems, chapter 6). The operator T works in place. Callers restart until their own test is met.
/// </summary>
internal sealed class Arnoldi(int length)
{
    private const int FewestSteps = 24;
    private const int MostSteps = 96;
    private const int MostNumbers = 24_000_000;
    private const int Squarings = 52;

    private readonly double[]?[] basis = new double[MostSteps + 1][];
    private double[,] hessenberg = new double[0, 0];
    private int steps = FewestSteps;
    private int dimension;

    /// <summary>
    /// Replaces a vector by an estimate of the Perron vector of a non-negative T, with any sign and scale.
    /// </summary>
    public void Dominant(Action<double[]> apply, double[] vector)
    {
        int size = Expand(apply, vector);

        // The shift keeps the eigenvalues of a periodic T, which lie on a circle, from tying with the real one.
        Combine(HighPower(size, hessenberg[0, 0]).Column, vector);
    }

    /// <summary>
    /// Estimates the logarithm of the largest modulus among the eigenvalues of any T, and replaces a vector by one in
    /// their span. The residual says how far that vector is from staying there.
    /// </summary>
    public (double LogRadius, double Residual) Outermost(Action<double[]> apply, double[] vector)
    {
        int size = dimension = Expand(apply, vector);
        (double[] column, double logRadius) = HighPower(size, 0);
        Normalise(column);
        Combine(column, vector);
        return (logRadius, hessenberg[size, size - 1] * Math.Abs(column[^1]));
    }

    /// <summary>All that the last <see cref="Outermost"/> found of T's eigenvalues, each with its residual.</summary>
    public IEnumerable<(Complex Value, double Residual)> Eigenvalues() => RitzValues.Of(hessenberg, dimension);

    /// <summary>Removes a vector's part along the constants, in place.</summary>
    public static double[] Centre(double[] vector)
    {
        double mean = vector.Average();
        for (int index = 0; index < vector.Length; index++)
        {
            vector[index] -= mean;
        }

        return vector;
    }

    /// <summary>Adds a multiple of a vector to another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> sum, double factor, double[] term)
    {
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(sum);
        ReadOnlySpan<Vector<double>> terms = MemoryMarshal.Cast<double, Vector<double>>(term);
        for (int block = 0; block < sums.Length; block++)
        {
            sums[block] += factor * terms[block];
        }

        for (int index = sums.Length * Vector<double>.Count; index < sum.Length; index++)
        {
            sum[index] += factor * term[index];
        }
    }

    /// <summary>
    /// GMRES: adds to a solution the x that best solves (1 − T) x = residual up to a constant. T leaves constants
    /// almost as they are, so with them the system would be singular.
    /// </summary>
    public void Correct(Action<double[]> apply, double[] residual, double[] solution)
    {
        void ApplyAndCentre(double[] vector)
        {
            apply(vector);
            Centre(vector);
        }

        int size = Expand(ApplyAndCentre, Centre(residual));
        double[][] rows =
        [
            .. Enumerable
                .Range(0, size + 1)
                .Select(row =>
                    Enumerable
                        .Range(0, size)
                        .Select(column => (row == column ? 1 : 0) - hessenberg[row, column])
                        .Append(0)
                        .ToArray()
                ),
        ];
        double norm = rows[0][size] = Math.Sqrt(Dot(residual, residual));
        int used = 0;

        // Steps past convergence would only amplify rounding.
        for (; used < size && Math.Abs(rows[used][size]) > 1e-11 * norm; used++)
        {
            (double[] upper, double[] lower) = (rows[used], rows[used + 1]);
            double pivot = double.Hypot(upper[used], lower[used]);
            if (pivot < 1e-14)
            {
                break;
            }

            (double cos, double sin) = (upper[used] / pivot, lower[used] / pivot);
            for (int column = used; column <= size; column++)
            {
                (double above, double below) = (upper[column], lower[column]);
                (upper[column], lower[column]) = ((cos * above) + (sin * below), (cos * below) - (sin * above));
            }
        }

        // Restarts forget the slow modes of a glassy spectrum, so a cycle that gains little makes the next ones longer.
        if (used == steps && Math.Abs(rows[used][size]) > 1e-2 * norm)
        {
            steps = Math.Clamp(Math.Min(2 * steps, MostNumbers / length), FewestSteps, MostSteps);
        }

        for (int step = used - 1; step >= 0; step--)
        {
            double amount = rows[step][size] / rows[step][step];
            AddScaled(solution, amount, basis[step]!);
            for (int row = 0; row < step; row++)
            {
                rows[row][size] -= amount * rows[row][step];
            }
        }
    }

    private static double[][] ScaledSquare(double[][] matrix, double largest) =>
        Array.ConvertAll(
            matrix,
            row =>
            {
                var sum = new double[row.Length];
                for (int inner = 0; inner < row.Length; inner++)
                {
                    AddScaled(sum, row[inner] / largest / largest, matrix[inner]);
                }

                return sum;
            }
        );

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Dot(double[] one, double[] other)
    {
        ReadOnlySpan<Vector<double>> left = MemoryMarshal.Cast<double, Vector<double>>(one);
        ReadOnlySpan<Vector<double>> right = MemoryMarshal.Cast<double, Vector<double>>(other);
        Vector<double> lanes = Vector<double>.Zero;
        for (int block = 0; block < left.Length; block++)
        {
            lanes += left[block] * right[block];
        }

        double sum = Vector.Sum(lanes);
        for (int index = left.Length * Vector<double>.Count; index < one.Length; index++)
        {
            sum += one[index] * other[index];
        }

        return sum;
    }

    private static double Normalise(double[] vector)
    {
        double norm = Math.Sqrt(Dot(vector, vector));
        for (int index = 0; norm > 0 && index < vector.Length; index++)
        {
            vector[index] /= norm;
        }

        return norm;
    }

    // The first column of a high power of T's shifted matrix, and the growth of that power, which is Gelfand's formula.
    private (double[] Column, double LogRadius) HighPower(int size, double shift)
    {
        double[] Row(int row) =>
            [.. Enumerable.Range(0, size).Select(column => hessenberg[row, column] + (row == column ? shift : 0))];
        (double[][] power, double logRadius) = ([.. Enumerable.Range(0, size).Select(Row)], 0);
        for (int squaring = 0; squaring < Squarings; squaring++)
        {
            double largest = power.Max(row => Math.Max(row.Max(), -row.Min()));
            (power, logRadius) = (ScaledSquare(power, largest), logRadius + Math.ScaleB(Math.Log(largest), -squaring));
        }

        return ([.. power.Select(row => row[0])], logRadius);
    }

    private void Combine(double[] amounts, double[] vector)
    {
        Array.Clear(vector);
        for (int step = 0; step < amounts.Length; step++)
        {
            AddScaled(vector, amounts[step], basis[step]!);
        }
    }

    // Builds an orthonormal basis of the Krylov space and T's matrix in it, and returns its dimension.
    private int Expand(Action<double[]> apply, double[] start)
    {
        hessenberg = new double[steps + 1, steps];
        start.CopyTo(basis[0] ??= new double[length], 0);
        Normalise(basis[0]!);
        for (int step = 0; step < steps; step++)
        {
            TimeLimit.Check();
            double[] next = basis[step + 1] ??= new double[length];
            basis[step]!.CopyTo(next, 0);
            apply(next);

            // The start is almost an eigenvector, so one pass of Gram–Schmidt leaves too much of it behind.
            for (int pass = 0; pass < 2; pass++)
            {
                for (int earlier = 0; earlier <= step; earlier++)
                {
                    double overlap = Dot(next, basis[earlier]!);
                    hessenberg[earlier, step] += overlap;
                    AddScaled(next, -overlap, basis[earlier]!);
                }
            }

            hessenberg[step + 1, step] = Normalise(next);
            if (step + 1 == length || hessenberg[step + 1, step] <= 1e-16 * Math.Abs(hessenberg[0, 0]))
            {
                return step + 1;
            }
        }

        return steps;
    }
}
