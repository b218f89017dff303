using System.Numerics;
using DimerLd.Core.Algebra;

namespace DimerLd.Core.Engines.Product;

/// <summary>The two modes after the leading one at a bond, by Arnoldi's process on a block of vectors.</summary>
internal static class SlowModes
{
    /// <summary>The depth that exhausts the small space at the end of a chain.</summary>
    public const int Thorough = 96;

    // What is left of a vector at this share, once the others are taken out, is rounding.
    private const double Dependent = 1e-14;

    // The mode after the next is only followed in case it overtakes, so it has this norm.
    private const double Follower = 0.1;

    /// <summary>
    /// The largest real part, and two real vectors: the parts of a complex mode, or that mode and the next.
    /// </summary>
    public static (double Value, Matrix First, Matrix Second) Find(
        BondOperator generator,
        Deflation leading,
        Matrix[] starts,
        int depth,
        bool isSymmetric
    )
    {
        // All other modes are orthogonal to the leading one of the other side, which so stands first and is no part of
        // them.
        List<Matrix> basis = [leading.Other.Copy().Normalise()];
        var projected = new Matrix(depth + starts.Length + 1, depth + 1);
        void Include(Matrix vector, int column)
        {
            double norm = vector.Norm;
            leading.Remove(vector);
            for (int step = 0; step < 2 * basis.Count; step++)
            {
                int row = step % basis.Count;
                double part = vector.Dot(basis[row]);
                vector.Add(-part, basis[row]);
                projected[row, column] += part;
            }

            if (vector.Norm > Dependent * norm)
            {
                projected[basis.Count, column] = vector.Norm;
                basis.Add(vector.Normalise());
            }
        }

        Array.ForEach(starts, start => Include(start.Copy(), 0));
        int count = 0;
        while (count < depth && count + 1 < basis.Count)
        {
            count++;
            Include(generator.Apply(basis[count]), count);
        }

        if (count == 0)
        {
            return (double.NegativeInfinity, starts[0].Blank(), starts[0].Blank());
        }

        // Without symmetry a Ritz value can lie anywhere within its residual, so that is charged to it.
        double Residual(Complex[] vector) =>
            Enumerable
                .Range(count + 1, basis.Count - count - 1)
                .Select(row =>
                    vector.Select((entry, index) => entry * projected[row, index + 1]).Aggregate(Complex.Add)
                )
                .Aggregate(0.0, (sum, entry) => double.Hypot(sum, entry.Magnitude));
        Matrix Sum(Complex[] vector, Func<Complex, double> part)
        {
            Complex phase = Complex.FromPolarCoordinates(1, -vector.MaxBy(entry => entry.Magnitude).Phase);
            return vector
                .Index()
                .Aggregate(basis[0].Blank(), (sum, each) => sum.Add(part(each.Item * phase), basis[each.Index + 1]));
        }

        Matrix square = projected.Part(1, count, 1, count).Copy();
        (Complex Value, Complex[] Vector)[] modes = isSymmetric
            ? [.. AsComplex(Decompositions.Symmetric(square)).Reverse().Take(2)]
            :
            [
                .. Decompositions
                    .General(square)
                    .Where(mode => mode.Value.Imaginary >= 0)
                    .OrderByDescending(mode => mode.Value.Real - Residual(mode.Vector)),
            ];
        return (
            modes[0].Value.Real,
            Sum(modes[0].Vector, entry => entry.Real),
            modes[0].Value.Imaginary > 0 ? Sum(modes[0].Vector, entry => entry.Imaginary)
            : modes.Length > 1 ? Sum(modes[1].Vector, entry => Follower * entry.Real)
            : starts[0].Blank()
        );
    }

    private static IEnumerable<(Complex, Complex[])> AsComplex((double[] Values, Matrix Vectors) modes) =>
        modes.Values.Select(
            (value, row) =>
                ((Complex)value, Array.ConvertAll(modes.Vectors.Row(row).ToArray(), entry => (Complex)entry))
        );
}
