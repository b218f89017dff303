using System.Numerics;

namespace DimerLd.Core.Exact;

/// <summary>The eigenvalues of the small matrix of an Arnoldi cycle, by the shifted QR algorithm.</summary>
internal static class RitzValues
{
    private const int MostSweepsPerValue = 60;

    /// <summary>Each value with the residual of its unit vector. Values that QR did not settle are left out.</summary>
    /// <param name="hessenberg">The matrix, with one more row that says what leaves the Krylov space.</param>
    /// <param name="size">The dimension of that space.</param>
    public static IEnumerable<(Complex Value, double Residual)> Of(double[,] hessenberg, int size)
    {
        var matrix = new Complex[size, size];
        double largest = 0;
        for (int index = 0; index < size * size; index++)
        {
            (int row, int column) = Math.DivRem(index, size);
            matrix[row, column] = hessenberg[row, column];
            largest = Math.Max(largest, Math.Abs(hessenberg[row, column]));
        }

        for (int last = size - 1; last >= 0; last--)
        {
            for (int sweep = 0; last > 0 && matrix[last, last - 1].Magnitude > 1e-16 * largest; sweep++)
            {
                if (sweep == MostSweepsPerValue)
                {
                    yield break;
                }

                Sweep(matrix, last, Shift(matrix, last));
            }

            yield return (matrix[last, last], Residual(hessenberg, size, matrix[last, last]));
        }
    }

    // Wilkinson's: the eigenvalue of the last 2 × 2 block that is nearer to its corner.
    private static Complex Shift(Complex[,] matrix, int last)
    {
        Complex half = (matrix[last - 1, last - 1] - matrix[last, last]) / 2;
        Complex root = Complex.Sqrt((half * half) + (matrix[last - 1, last] * matrix[last, last - 1]));
        return matrix[last, last] + ((half + root).Magnitude < (half - root).Magnitude ? half + root : half - root);
    }

    // Factorises the shifted matrix as QR by Givens rotations, and replaces it by RQ.
    private static void Sweep(Complex[,] matrix, int last, Complex shift)
    {
        var rotations = new (Complex Cos, Complex Sin)[last];
        for (int row = 0; row <= last; row++)
        {
            matrix[row, row] -= shift;
        }

        for (int row = 0; row < last; row++)
        {
            double norm = double.Hypot(matrix[row, row].Magnitude, matrix[row + 1, row].Magnitude);
            (Complex cos, Complex sin) = rotations[row] =
                norm > 0 ? (matrix[row, row] / norm, matrix[row + 1, row] / norm) : (Complex.One, Complex.Zero);
            for (int column = row; column <= last; column++)
            {
                (Complex above, Complex below) = (matrix[row, column], matrix[row + 1, column]);
                matrix[row, column] = (Complex.Conjugate(cos) * above) + (Complex.Conjugate(sin) * below);
                matrix[row + 1, column] = (cos * below) - (sin * above);
            }
        }

        foreach ((int column, (Complex cos, Complex sin)) in rotations.Index())
        {
            for (int row = 0; row <= column + 1; row++)
            {
                (Complex left, Complex right) = (matrix[row, column], matrix[row, column + 1]);
                matrix[row, column] = (cos * left) + (sin * right);
                matrix[row, column + 1] = (Complex.Conjugate(cos) * right) - (Complex.Conjugate(sin) * left);
            }
        }

        for (int row = 0; row <= last; row++)
        {
            matrix[row, row] += shift;
        }
    }

    // Each row of the eigenproblem gives the component before its diagonal. Only the last component leaves the space.
    private static double Residual(double[,] hessenberg, int size, Complex value)
    {
        var vector = new Complex[size];
        vector[^1] = 1;
        for (int row = size - 1; row > 0; row--)
        {
            Complex rest = value * vector[row];
            for (int column = row; column < size; column++)
            {
                rest -= hessenberg[row, column] * vector[column];
            }

            vector[row - 1] = rest / hessenberg[row, row - 1];
            double norm = double.Hypot(1, vector[row - 1].Magnitude);
            vector = Array.ConvertAll(vector, component => component / norm);
        }

        return hessenberg[size, size - 1] * vector[^1].Magnitude;
    }
}
