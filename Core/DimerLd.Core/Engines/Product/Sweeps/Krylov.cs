using System.Runtime.CompilerServices;
using DimerLd.Core.Algebra;

namespace DimerLd.Core.Engines.Product;

/// <summary>Overwrites the image with a linear function of the vector.</summary>
internal delegate void LinearMap(Matrix vector, Matrix image);

/// <summary>How far a local problem is solved.</summary>
/// <param name="Share">Until its residual has fallen to this share.</param>
/// <param name="Depth">With at most so many products.</param>
/// <param name="Time">Without symmetry, for at most this time, in units of the operator's size.</param>
/// <param name="IsThorough">Whether no problem of its sweep is solved further.</param>
internal readonly record struct Effort(double Share, int Depth, double Time, bool IsThorough = false);

/// <summary>
/// Arnoldi's process for the problems at one bond. It runs too often for its small projected problems to go to a
/// library, so they use the Hessenberg form directly.
/// </summary>
/// <param name="isSymmetric">Whether the maps are symmetric, so that Lanczos's short recurrence serves.</param>
internal sealed class Krylov(bool isSymmetric)
{
    public const int MostDepth = 256;

    // A residual below this share of the operator's size is rounding.
    private const double Rounding = 2e-16;

    // An evolution is resolved while its error is below this share of the change that it makes.
    private const double Resolved = 0.3;

    private readonly Matrix?[] basis = new Matrix[MostDepth + 1];
    private readonly Matrix projected = new(MostDepth + 1, MostDepth);
    private readonly double[] trial = new double[MostDepth];
    private readonly double[] slopes = new double[MostDepth];

    // How many earlier vectors an image can have a part of.
    private readonly int reach = isSymmetric ? 1 : MostDepth;
    private int count;
    private double size;

    private double Remainder => projected[count, count - 1];

    private bool IsExhausted => !(Remainder > Rounding * size) || count == basis[0]!.Values.Length;

    /// <summary>A vector of norm 1 nearer to the leading eigenvector, and the residual of the start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (Matrix Vector, double Residual) Leading(LinearMap map, Matrix start, Effort effort)
    {
        Begin(start);
        Extend(map);
        (double value, double first, double residual, double[] best) = (projected[0, 0], Remainder, Remainder, [1]);
        while (count < effort.Depth && !IsExhausted && residual > Math.Max(effort.Share * first, Rounding * size))
        {
            Extend(map);
            if (IsWorthALook(effort) && Root(value, residual) is (double root, double misfit))
            {
                (value, residual, best) = (root, misfit, trial[..count]);
            }
        }

        best = isSymmetric || count == 1 ? best : Relaxed(effort.Time);
        return (Sum(best).Normalise().Scale(best[0] < 0 ? -1 : 1), first);
    }

    /// <summary>The solution x of map(x) = source, by the Galerkin condition, and the share that it leaves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (Matrix Solution, double Left) Solve(LinearMap map, Matrix source, Effort effort)
    {
        double norm = source.Norm;
        (double[] best, double least) = ([0], double.PositiveInfinity);
        Begin(source);
        while (norm > 0 && least > effort.Share && count < effort.Depth && (count == 0 || !IsExhausted))
        {
            Extend(map);
            double first = -Characteristic(0).Value;
            if (Math.Abs(Remainder / first) < least)
            {
                (best, least) = (trial[..count], Math.Abs(Remainder / first));
                new Matrix(1, count, best).Scale(norm / first);
            }
        }

        return (Sum(best), Math.Min(1, least));
    }

    /// <summary>
    /// e^(time × (map − shift)) applied to a vector, after half the time and after all, to a share of its norm.
    /// </summary>
    public Matrix[] Exponential(LinearMap map, Matrix start, double time, double shift, double share)
    {
        double[] weights;
        Begin(start);
        do
        {
            Extend(map);
            weights = count % 4 == 0 || IsExhausted ? ProjectedExponential(time, shift) : [];
        } while (
            weights.Length == 0
            || (
                count < MostDepth
                && !IsExhausted
                && Math.Abs(time * Remainder * weights[^1]) > share * Math.Abs(weights[0])
            )
        );

        return [Sum(ProjectedExponential(time / 2, shift)).Scale(start.Norm), Sum(weights).Scale(start.Norm)];
    }

    // In a deep space, a root costs more than a few further products.
    private bool IsWorthALook(Effort effort) => count % (1 + (count / 16)) == 0 || count == effort.Depth || IsExhausted;

    private Matrix Vector(int index, Matrix shape) =>
        basis[index] is { } known && known.Rows == shape.Rows && known.Columns == shape.Columns
            ? known
            : basis[index] = shape.Blank();

    private void Begin(Matrix start)
    {
        start.Values.CopyTo(Vector(0, start).Values, 0);
        basis[0]!.Normalise();
        (count, size) = (0, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Extend(LinearMap map)
    {
        Matrix next = Vector(count + 1, basis[0]!);
        map(basis[count]!, next);

        // The last two vectors hold most of the image, so taking them out first makes one full pass enough.
        for (int row = 0; row <= count; row++)
        {
            projected[row, count] = 0;
        }

        for (int row = Math.Max(0, count - 1); row <= count; row++)
        {
            next.Add(-(projected[row, count] = next.Dot(basis[row]!)), basis[row]!);
        }

        for (int row = Math.Max(0, count - reach); row <= count; row++)
        {
            double part = next.Dot(basis[row]!);
            next.Add(-part, basis[row]!);
            projected[row, count] += part;
        }

        double norm = projected[count + 1, count] = next.Norm;
        size = Math.Max(size, Math.Abs(projected[count, count]) + norm);
        next.Scale(norm > 0 ? 1 / norm : 0);
        count++;
    }

    private Matrix Sum(double[] weights)
    {
        Matrix sum = basis[0]!.Blank();
        for (int index = 0; index < weights.Length; index++)
        {
            sum.Add(weights[index], basis[index]!);
        }

        return sum;
    }

    // Hyman's recurrence: the vector that ends in 1 and meets all rows of (value − H) y = 0 but the first. What that
    // row leaves is a positive multiple of the characteristic polynomial.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Value, double Slope) Characteristic(double value)
    {
        (double[] y, double[] dy) = (trial, slopes);
        (y[count - 1], dy[count - 1]) = (1, 0);
        for (int row = count - 1; ; row--)
        {
            Span<double> entries = projected.Row(row);
            (double rest, double slope) = (
                (value - entries[row]) * y[row],
                y[row] + ((value - entries[row]) * dy[row])
            );
            for (int column = row + 1; column < count && column <= row + reach; column++)
            {
                rest -= entries[column] * y[column];
                slope -= entries[column] * dy[column];
            }

            if (row == 0)
            {
                return (rest, slope);
            }

            (y[row - 1], dy[row - 1]) = (rest / entries[row - 1], slope / entries[row - 1]);
        }
    }

    // Newton's method from the right of the last root. It leaves the Ritz vector in the trial.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Root, double Residual)? Root(double last, double residual)
    {
        double offset = Math.Max(residual, Rounding * size);
        (double rest, double slope) = Characteristic(last + offset);
        while ((rest <= 0 || slope <= 0) && offset < count * size)
        {
            (rest, slope) = Characteristic(last + (offset *= 4));
        }

        double root = last + offset;
        for (int step = 0; step < 100 && slope > 0 && double.IsFinite(rest); step++)
        {
            if (Math.Abs(rest / slope) <= Rounding * size)
            {
                double norm = 0;
                for (int row = 0; row < count; row++)
                {
                    trial[row] -= slopes[row] * rest / slope;
                    norm += trial[row] * trial[row];
                }

                return double.IsFinite(norm) ? (root, Remainder / Math.Sqrt(norm)) : null;
            }

            (rest, slope) = Characteristic(root -= rest / slope);
        }

        return null;
    }

    // Without symmetry a Ritz vector can be spurious. So the start is evolved instead, for as long as the space
    // resolves.
    private double[] Relaxed(double longest)
    {
        Matrix step = projected.Part(0, count, 0, count).Copy().Add(-projected[0, 0], Matrix.Identity(count));
        double time = 0.25 / step.Norm;
        Matrix evolution = Matrix.Identity(count);
        for (int order = 4; order > 0; order--)
        {
            evolution = Matrix.Identity(count).Add(time / order, Matrix.Product(step, evolution));
        }

        for (double[] weights = [1]; ; time *= 2, evolution = Matrix.Product(evolution, evolution).Normalise())
        {
            double[] next = evolution.Part(0, count, 0, 1).Copy().Normalise().Values;
            double change = Math.Sqrt(Multiplication.Dot(next.AsSpan(1), next.AsSpan(1)));
            bool isResolved = time * Remainder * Math.Abs(next[^1]) < Resolved * change;
            if (weights.Length > 1 && !(isResolved && time * size < longest))
            {
                return weights;
            }

            weights = next;
        }
    }

    // Taylor's series, in steps that are short enough for its terms to fall from the start.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] ProjectedExponential(double time, double shift)
    {
        double reach = 0;
        for (int row = 0; row < count; row++)
        {
            reach = Math.Max(reach, Math.Abs(projected[row, row] - shift) + (2 * projected[row + 1, row]));
        }

        (double[] sum, double[] term, double[] next) = (new double[count], new double[count], new double[count]);
        sum[0] = 1;
        int steps = 1 + (int)Math.Min(1000, Math.Abs(time) * reach / 2);
        for (int step = 0; step < steps; step++)
        {
            sum.CopyTo(term, 0);
            for (int order = 1; order < 100; order++)
            {
                (double added, double total) = (0, 0);
                for (int row = 0; row < count; row++)
                {
                    double entry = -shift * term[row];
                    for (int column = Math.Max(0, row - 1); column < count; column++)
                    {
                        entry += projected[row, column] * term[column];
                    }

                    sum[row] += next[row] = entry * time / steps / order;
                    (added, total) = (added + Math.Abs(next[row]), total + Math.Abs(sum[row]));
                }

                (term, next) = (next, term);
                if (!(added > Rounding * total))
                {
                    break;
                }
            }
        }

        return sum;
    }
}
