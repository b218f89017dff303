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
    // What the other vectors count in the choice of a basis. They must not crowd out the leading ones, on which they
    // rest.
    private const double ResponseWeight = 3e-2;
    private const double ModeWeight = 0.1;

    // Beside exact leading vectors they count this much less, since a glass would never heal what they cut from those.
    // A truncation then decomposes them apart, at full precision.
    private const double BesideExact = 1e-13;

    // A response whose misfit is below this share of it is left alone.
    private const double SolvedResponse = 1e-10;

    private readonly Krylov krylov = new(generator.IsSymmetric);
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
    /// <param name="efforts">How far each local problem is solved.</param>
    /// <param name="perturbation">The weight of new directions on the way there.</param>
    /// <param name="isTrial">Whether to seek only the leading eigenvectors.</param>
    public Reading Sweep(Sweeper sweeper, int bond, Efforts efforts, double perturbation, bool isTrial)
    {
        var misfits = new Misfits[sides];
        double others = isTrial ? 0 : efforts.IsExact ? BesideExact : 1;
        for (int visit = 0; visit < sweeper.Visits; visit++)
        {
            TimeLimit.Check();
            misfits = 2 * visit == sweeper.Visits ? new Misfits[sides] : misfits;
            Effort effort = efforts.At(sweeper.State.Behind.Count);
            Matrix[] vectors = sweeper.State.Vectors = [.. sweeper.State.Vectors];
            BondOperator[] whole = [.. Enumerable.Range(0, sides).Select(side => sweeper.At(0, side))];
            for (int side = 0; side < sides; side++)
            {
                vectors[sides + side] = vectors[sides + side].Copy().Scale(1 / vectors[side].Norm);
                (vectors[side], double residual) = krylov.Leading(whole[side].Apply, vectors[side], effort);
                misfits[side].Residual += residual * residual;
            }

            if (!isTrial)
            {
                Respond(sweeper, whole, effort, misfits);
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
                    Math.Min(starts.Length * effort.Depth, SlowModes.Thorough / 2),
                    sides == 1
                );
            }

            sweeper.Balance();
            double Weight(Matrix vector, int place) =>
                place < sides
                    ? 1
                    : others * (place < 2 * sides ? ResponseWeight : ModeWeight) * Math.Min(1, vector.Dot(vector));
            sweeper.Move(
                bond,
                [.. sweeper.State.Vectors.Select(Weight)],
                2 * visit < sweeper.Visits ? perturbation : 0
            );
        }

        return Read(sweeper, misfits, isTrial);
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
    private void Respond(Sweeper sweeper, BondOperator[] whole, Effort effort, Misfits[] misfits)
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
            if (leading.Remove(leading.Remove(misfit)).Norm > SolvedResponse * response.Norm * tilted.Fastest)
            {
                (Matrix step, double left) = krylov.Solve(Map, misfit, effort);
                response.Add(-1, step);
                misfits[side].Response += misfit.Dot(misfit);
                misfits[side].Gain += misfit.Norm * step.Norm;
                misfits[side].Left = Math.Max(misfits[side].Left, effort.IsThorough ? left : 0);
            }
        }
    }

    private Reading Read(Sweeper sweeper, Misfits[] misfits, bool isTrial)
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

        double BothSides(Func<Misfits, double> of) => Math.Sqrt(of(misfits[0]) * of(misfits[^1])) / overlap;
        double variance = BothSides(side => side.Residual);

        // The responses lose to truncation what their steps gain. And what a thorough step leaves of their misfits may
        // lie in modes as slow as they are themselves.
        double slowness = x.Norm * y.Norm / Math.Abs(stiffness * product);
        double hidden = double.MaxNumber(0, slowness * BothSides(side => side.Response * side.Left * side.Left));
        double unsolved = 2 * (BothSides(side => side.Gain) + hidden);

        // Only as far as the responses are solved do they tell what a residual does to k.
        double share = isTrial ? 1 : unsolved > 0 ? Math.Min(1, unsolved / Math.Abs(stiffness)) : 0;
        double unseen = share * Math.Sqrt(variance) * tilted.Steepest / tilted.Fastest;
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
                Math.Abs(Between(y, whole, r) + Between(l, whole, x)) + unseen,
                unsolved,
                gaps is [] ? 0 : gaps.Max() - gaps.Min()
            ),
            variance,
            overlap,
            [.. mode.Profile.SelectMany(site => site)]
        );
    }

    /// <summary>What the local problems of one side met on the way back.</summary>
    /// <param name="Residual">The squared residuals of the eigenvector, summed.</param>
    /// <param name="Response">The same for its response.</param>
    /// <param name="Gain">Those residuals times the steps that they led to, summed.</param>
    /// <param name="Left">The largest share of one that a thorough step left.</param>
    private record struct Misfits(double Residual, double Response, double Gain, double Left);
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
