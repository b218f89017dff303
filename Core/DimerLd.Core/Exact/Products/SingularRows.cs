using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DimerLd.Core.Exact;

/// <summary>
/// The singular value decomposition by Hestenes's rotations, which turn the rows of a matrix until they are orthogonal.
/// It keeps tiny singular values accurate, and those carry a phase's rare states.
/// </summary>
internal sealed class SingularRows
{
    private const int MostSweeps = 30;
    private const double Tolerance = 1e-13;

    // A row this short, squared, is rounding noise beside a matrix of norm about 1.
    private const double Noise = 1e-30;

    /// <summary>Turns the rows of the given matrix in place.</summary>
    public SingularRows(Block matrix)
    {
        Rotation = Block.Of(matrix.Rows, matrix.Rows, (row, column) => row == column ? 1 : 0);
        var squares = new double[matrix.Rows];
        int sweeps = 0;
        while (Sweep(matrix, squares) && sweeps < MostSweeps)
        {
            sweeps++;
        }

        Ranked =
        [
            .. squares.Select((square, row) => (Row: row, Square: square)).OrderByDescending(entry => entry.Square),
        ];
    }

    /// <summary>The orthogonal matrix that took the old rows to the new ones.</summary>
    public Block Rotation { get; }

    /// <summary>The rows with their squared singular values, largest first.</summary>
    public (int Row, double Square)[] Ranked { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rotate(Span<Vector256<double>> one, Span<Vector256<double>> other, double cosine, double sine)
    {
        for (int index = 0; index < one.Length; index++)
        {
            (one[index], other[index]) = (
                (one[index] * cosine) - (other[index] * sine),
                (one[index] * sine) + (other[index] * cosine)
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Sweep(Block matrix, double[] squares)
    {
        for (int row = 0; row < squares.Length; row++)
        {
            squares[row] = Block.Dot(matrix.Row(row), matrix.Row(row));
        }

        bool hasTurned = false;
        for (int one = 0; one < squares.Length; one++)
        {
            for (int other = one + 1; other < squares.Length && squares[one] > Noise; other++)
            {
                double overlap = squares[other] > Noise ? Block.Dot(matrix.Row(one), matrix.Row(other)) : 0;
                if (overlap * overlap > Tolerance * Tolerance * Math.Abs(squares[one] * squares[other]))
                {
                    double gap = squares[other] - squares[one];
                    double tangent =
                        2 * overlap / (gap + Math.CopySign(Math.Sqrt((gap * gap) + (4 * overlap * overlap)), gap));
                    double cosine = 1 / Math.Sqrt(1 + (tangent * tangent));
                    Rotate(matrix.Row(one), matrix.Row(other), cosine, cosine * tangent);
                    Rotate(Rotation.Row(one), Rotation.Row(other), cosine, cosine * tangent);
                    (squares[one], squares[other], hasTurned) = (
                        squares[one] - (tangent * overlap),
                        squares[other] + (tangent * overlap),
                        true
                    );
                }
            }
        }

        return hasTurned;
    }
}
