using System.Numerics;
using System.Runtime.InteropServices;
using static TorchSharp.torch;

namespace DimerLd.Core.Algebra;

/// <summary>Dense decompositions, by the LAPACK of libtorch.</summary>
internal static class Decompositions
{
    /// <summary>The eigenvalues of a symmetric matrix in rising order, and its eigenvectors as rows.</summary>
    /// <exception cref="ArithmeticException">The matrix is not finite, or LAPACK did not converge.</exception>
    public static (double[] Values, Matrix Vectors) Symmetric(Matrix matrix) =>
        matrix.Rows == 1 ? ([matrix[0, 0]], Matrix.Identity(1)) : With(matrix, tensor =>
            {
                (Tensor values, Tensor vectors) = linalg.eigh(tensor, 'L');
                return (Entries<double>(values), new Matrix(matrix.Rows, matrix.Rows, Entries<double>(vectors.t())));
            });

    /// <summary>The eigenvalues of any square matrix, each with its right eigenvector of norm 1.</summary>
    /// <exception cref="ArithmeticException">The matrix is not finite, or LAPACK did not converge.</exception>
    public static (Complex Value, Complex[] Vector)[] General(Matrix matrix) =>
        With<(Complex, Complex[])[]>(matrix, tensor =>
        {
            (Tensor values, Tensor vectors) = linalg.eig(tensor);
            return [.. Entries<Complex>(values).Zip(Entries<Complex>(vectors.t()).Chunk(matrix.Rows))];
        });

    private static T With<T>(Matrix matrix, Func<Tensor, T> decompose)
    {
        if (!double.IsFinite(matrix.Norm))
        {
            throw new ArithmeticException("A matrix is not finite.");
        }

        TorchRuntime.EnsureLoaded();
        using var scope = NewDisposeScope();
        Tensor tensor = empty([matrix.Rows, matrix.Columns], ScalarType.Float64);
        MemoryMarshal.AsBytes(matrix.Values.AsSpan()).CopyTo(tensor.bytes);
        try
        {
            return decompose(tensor);
        }
        catch (ExternalException error)
        {
            throw new ArithmeticException("LAPACK did not converge.", error);
        }
    }

    private static T[] Entries<T>(Tensor tensor)
        where T : struct => [.. MemoryMarshal.Cast<byte, T>(tensor.contiguous().bytes)];
}
