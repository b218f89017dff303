using DimerLd.Core.Algebra;
using DimerLd.Core.Execution;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Two-site sweeps for the leading eigenvalue. A state holds its eigenvectors, then their responses −∂/∂s, and for the
/// gap two further modes, each as a right vector and, without symmetry, a left one. As they share one basis, θ, χ and
/// the gap are wrong only by products of two errors.
/// </summary>
internal sealed class Eigenproblem(Generator generator, Tilted tilted, bool findsGap)
{
    // χ needs fewer digits than k, so a response counts this much in the choice of a basis.
    private const double ResponseWeight = 1e-3;

    private readonly Krylov krylov = new();
    private readonly int sides = generator.Sides;

    public Tilted Tilted => tilted;

    public bool IsSymmetric => generator.IsSymmetric;

    /// <summary>A start with all the vectors that a state holds.</summary>
    public ProductState Prepared(ProductState start) =>
        start.With([
            .. Enumerable
                .Range(0, (findsGap ? 4 : 2) * sides)
                .Select(place => place < sides ? start.Vectors[0] : start.Vectors[0].Blank()),
        ]);

    /// <summary>Only the right and the left eigenvector of a state.</summary>
    public ProductState Leading(ProductState state) => state.With(state.Vectors[0], state.Vectors[sides - 1]);

    public Sweeper SweeperOf(ProductState state) =>
        new(state.With(state.Vectors), generator.IsSymmetric, tilted.Whole, tilted.Slope);

    /// <summary>Sweeps there and back, and reads the result.</summary>
    /// <param name="sweeper">The state, at rest.</param>
    /// <param name="bond">The bond to truncate to.</param>
    /// <param name="effort">How far each local problem is solved.</param>
    /// <param name="perturbation">The weight of new directions on the way there.</param>
    /// <param name="isTrial">Whether to seek only the leading eigenvectors.</param>
    public Reading Sweep(Sweeper sweeper, int bond, Effort effort, double perturbation, bool isTrial)
    {
        var squares = new double[2 * sides];
        for (int visit = 0; visit < sweeper.Visits; visit++)
        {
            TimeLimit.Check();
            squares = 2 * visit == sweeper.Visits ? new double[squares.Length] : squares;
            Matrix[] vectors = sweeper.State.Vectors = [.. sweeper.State.Vectors];
            BondOperator[] whole = [.. Enumerable.Range(0, sides).Select(side => sweeper.At(0, side))];
            for (int side = 0; side < sides; side++)
            {
                vectors[sides + side] = vectors[sides + side].Copy().Scale(1 / vectors[side].Norm);
                (vectors[side], double residual) = krylov.Leading(whole[side].Apply, vectors[side], effort, sides == 1);
                squares[side] += residual * residual;
            }

            if (!isTrial)
            {
                Respond(sweeper, whole, effort, squares.AsSpan(sides));
            }

            for (int side = 0; findsGap && !isTrial && side < sides; side++)
            {
                Matrix[] starts =
                [
                    vectors[(2 * sides) + side],
                    vectors[(3 * sides) + side],
                    Probe(sweeper, side, visit),
                ];
                (_, vectors[(2 * sides) + side], vectors[(3 * sides) + side]) = SlowModes.Find(
                    whole[side],
                    Deflation(vectors, side),
                    starts,
                    2 * effort.Depth,
                    sides == 1
                );
            }

            sweeper.Balance();
            double Weight(Matrix vector, int place) =>
                isTrial && place >= sides ? 0
                : place / sides == 1 ? ResponseWeight * Math.Min(1, vector.Dot(vector))
                : 1;
            sweeper.Move(
                bond,
                [.. sweeper.State.Vectors.Select(Weight)],
                2 * visit < sweeper.Visits ? perturbation : 0
            );
        }

        return Read(sweeper, squares, isTrial);
    }

    // Random weights for the states of the two sites, so that a slow mode that lives here is met.
    private static Matrix Probe(Sweeper sweeper, int side, int visit)
    {
        (Matrix vector, int states) = (sweeper.State.Vectors[side], sweeper.State.Sector.States);
        (Matrix probe, var random) = (vector.Blank(), new Statistics.RandomStream((ulong)visit));
        (int rows, int columns) = (vector.Rows / states, vector.Columns / states);
        for (int pair = 0; pair < states * states; pair++)
        {
            (int row, int column) = (pair / states * rows, pair % states * columns);
            probe.Part(row, rows, column, columns).Add(random.NextNormal(), vector.Part(row, rows, column, columns));
        }

        return probe;
    }

    private Deflation Deflation(Matrix[] vectors, int side) => new(vectors[side], vectors[sides - 1 - side]);

    // The response x solves (θ − W) x = (K − k) r, where K is the slope.
    private void Respond(Sweeper sweeper, BondOperator[] whole, Effort effort, Span<double> squares)
    {
        Matrix[] vectors = sweeper.State.Vectors;
        double theta = Deflation(vectors, 0).Share(whole[0].Apply(vectors[0]));
        for (int side = 0; side < sides; side++)
        {
            (Deflation leading, BondOperator own) = (Deflation(vectors, side), whole[side]);
            void Map(Matrix vector, Matrix image)
            {
                own.Apply(vector, image);
                leading.Remove(image.Add(-theta, vector));
            }

            Matrix response = leading.Remove(vectors[sides + side]);
            Matrix misfit = sweeper.At(1, side).Apply(vectors[side]).Add(1, own.Apply(response)).Add(-theta, response);
            response.Add(-1, krylov.Solve(Map, leading.Remove(leading.Remove(misfit)), effort));
            squares[side] += misfit.Dot(misfit);
        }
    }

    private Reading Read(Sweeper sweeper, double[] squares, bool isTrial)
    {
        Matrix[] vectors = sweeper.State.Vectors;
        (Matrix r, Matrix l) = (vectors[0], vectors[sides - 1]);
        Matrix x = Deflation(vectors, 0).Remove(vectors[sides].Copy());
        Matrix y = Deflation(vectors, sides - 1).Remove(vectors[(2 * sides) - 1].Copy());
        (BondOperator whole, BondOperator slope, double product) = (sweeper.At(0), sweeper.At(1), l.Dot(r));
        double Between(Matrix left, BondOperator middle, Matrix right) => left.Dot(middle.Apply(right)) / product;
        (double theta, var mode) = (Between(l, whole, r), new Mode(sweeper.State.With(r, l)));
        double stiffness = (theta * y.Dot(x) / product) - Between(y, whole, x);
        double[] gaps =
        [
            .. from side in Enumerable.Range(0, findsGap && !isTrial ? sides : 0)
            select theta
                - SlowModes
                    .Find(
                        sweeper.At(0, side),
                        Deflation(vectors, side),
                        vectors[(2 * sides)..],
                        SlowModes.Thorough,
                        sides == 1
                    )
                    .Value,
        ];
        double overlap = Math.Abs(product) / l.Norm / r.Norm;

        // What the responses leave unsolved may lie in modes as slow as they are themselves.
        double unsolved =
            2 * Math.Sqrt(squares[sides] * squares[^1]) * x.Norm * y.Norm / Math.Abs(stiffness * product) / overlap;
        return new Reading(
            new Figures(
                theta,
                Between(l, slope, r),
                isTrial
                    ? double.NaN
                    : mode.Mean(tilted.Curvature) + (2 * (Between(l, slope, x) + Between(y, slope, r) - stiffness)),
                gaps.DefaultIfEmpty(double.NaN).Average()
            ),
            new Figures(
                0,
                Math.Abs(Between(y, whole, r) + Between(l, whole, x)),
                double.MaxNumber(0, unsolved),
                gaps is [] ? 0 : gaps.Max() - gaps.Min()
            ),
            Math.Sqrt(squares[0] * squares[sides - 1]) / overlap,
            overlap,
            [.. mode.Profile.SelectMany(site => site)]
        );
    }
}

/// <summary>An eigenvector, with the one of the other side that tells how much of it a vector holds.</summary>
internal sealed class Deflation(Matrix own, Matrix other)
{
    private readonly double product = own.Dot(other);

    public Matrix Other => other;

    public double Share(Matrix vector) => other.Dot(vector) / product;

    /// <summary>Takes the eigenvector out of a vector, in place.</summary>
    public Matrix Remove(Matrix vector) => vector.Add(-Share(vector), own);
}
