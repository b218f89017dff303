using System.Runtime.CompilerServices;
using DimerLd.Core.Algebra;

namespace DimerLd.Core.Engines.Product;

/// <summary>Chooses the basis of a block: the leading eigenvectors of a density matrix, class by class.</summary>
internal static class Truncation
{
    // A density matrix resolves weights down to about this share of its trace. The rest is decomposed a second time.
    private const double Resolved = 1e-13;

    // An amplitude of 10⁻¹⁴ is rounding.
    private const double Negligible = 1e-28;

    // Directions that the operator suggests always count this much, so that they fill places that nothing else wants.
    private const double LeastPerturbation = 1e-24;

    /// <summary>The basis, and the weight that it leaves out.</summary>
    /// <param name="targets">
    /// The vectors to keep, each scaled by the root of its weight. The weights add up to about 1.
    /// </param>
    /// <param name="classes">The class of each of their rows.</param>
    /// <param name="bond">The most vectors that the basis may have.</param>
    /// <param name="suggested">
    /// Further directions of norm 1 or less, which terms of long range need in order to act.
    /// </param>
    /// <param name="perturbation">The weight of those.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (Basis Basis, double Discarded) Of(
        Matrix[] targets,
        int[] classes,
        int bond,
        Lazy<List<Matrix>> suggested,
        double perturbation
    )
    {
        var directions = new List<Direction>();
        var doubtful = new List<(int Class, int[] Rows, Matrix Span)>();
        for (int row = 0; row < classes.Length; row++)
        {
            int kind = classes[row];
            if (kind == Sector.None || Array.IndexOf(classes, kind) < row)
            {
                continue;
            }

            int[] rows = RowsOf(classes, kind);
            (double[] weights, Matrix vectors) = Decompositions.Symmetric(
                Density(targets, rows, null, suggested, perturbation)
            );
            int faint = 0;
            for (int index = 0; index < weights.Length; index++)
            {
                faint += weights[index] < Resolved ? 1 : 0;
                directions.Add(new Direction(weights[index], kind, rows, vectors, index));
            }

            if (faint > 0)
            {
                doubtful.Add((kind, rows, vectors.Part(0, faint, 0, rows.Length).Copy()));
            }
        }

        if (directions.Count(direction => direction.Weight >= Resolved) < bond)
        {
            directions.RemoveAll(direction => direction.Weight < Resolved);
            foreach ((int kind, int[] rows, Matrix span) in doubtful)
            {
                (double[] weights, Matrix within) = Decompositions.Symmetric(
                    Density(targets, rows, span, suggested, Math.Max(perturbation, LeastPerturbation))
                );
                Matrix vectors = Matrix.Product(within, span);
                for (int index = 0; index < weights.Length; index++)
                {
                    directions.Add(new Direction(weights[index], kind, rows, vectors, index));
                }
            }
        }

        directions.Sort((one, other) => other.Weight.CompareTo(one.Weight));
        int kept = Math.Clamp(directions.Count(direction => direction.Weight > Negligible), 1, bond);
        var basis = new Basis(new Matrix(classes.Length, kept), new int[kept]);
        double discarded = 0;
        for (int column = 0; column < directions.Count; column++)
        {
            Direction direction = directions[column];
            if (column >= kept)
            {
                discarded += Math.Max(0, direction.Weight);
                continue;
            }

            basis.Classes[column] = direction.Class;
            for (int entry = 0; entry < direction.Rows.Length; entry++)
            {
                basis.Vectors[direction.Rows[entry], column] = direction.Vectors[direction.Index, entry];
            }
        }

        return (basis, discarded);
    }

    private static int[] RowsOf(int[] classes, int kind)
    {
        var rows = new int[classes.AsSpan().Count(kind)];
        for (int row = 0, found = 0; found < rows.Length; row++)
        {
            rows[found] = row;
            found += classes[row] == kind ? 1 : 0;
        }

        return rows;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Matrix Density(
        Matrix[] targets,
        int[] rows,
        Matrix? span,
        Lazy<List<Matrix>> suggested,
        double perturbation
    )
    {
        var density = new Matrix(span?.Rows ?? rows.Length, span?.Rows ?? rows.Length);
        for (int index = 0; index < targets.Length + (perturbation > 0 ? suggested.Value.Count : 0); index++)
        {
            Matrix whole = index < targets.Length ? targets[index] : suggested.Value[index - targets.Length];
            Matrix part = rows.Length == whole.Rows ? whole : new Matrix(rows.Length, whole.Columns);
            for (int row = 0; part != whole && row < rows.Length; row++)
            {
                whole.Row(rows[row]).CopyTo(part.Row(row));
            }

            Slice factor = span is null ? part : Matrix.Product(span, part);
            Multiplication.Add(density, index < targets.Length ? 1 : perturbation, factor, factor.Transposed);
        }

        return density;
    }

    private sealed record Direction(double Weight, int Class, int[] Rows, Matrix Vectors, int Index);
}
