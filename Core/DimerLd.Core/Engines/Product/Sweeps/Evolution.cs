using DimerLd.Core.Algebra;
using DimerLd.Core.Execution;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Takes the stationary state forwards, and the free end backwards, to the middle of a trajectory. Each carries its
/// first two derivatives in −s. A step is swept with its start, middle and end in one basis, as by Feiguin and White,
/// so it has no Trotter error.
/// </summary>
internal sealed class Evolution(Generator generator, Tilted tilted, ProductState state)
{
    private const int Orders = 3;

    // The error that Krylov's method may leave in a step.
    private const double Share = 1e-9;

    // The weights in the choice of a basis: the three orders at the start of a step, at its end, and the middle.
    private static readonly double[] Weights = [1, 1e-2, 1e-5, 1, 1e-2, 1e-5, 1];

    private readonly Krylov krylov = new(isSymmetric: false);
    private readonly int sides = generator.Sides;

    // What has been taken out of the vectors: log Z, and the mean and the variance of K. Then the discarded weight.
    private double[] sums = new double[4];
    private Sweeper? sweeper;

    public int Steps { get; private set; }

    /// <summary>The right and the left vector.</summary>
    public ProductState Middle => state.With(state.Vectors[0], state.Vectors[sides - 1]);

    /// <summary>
    /// The evolution from a stationary state, whose first vector is the right one and whose last is the left.
    /// </summary>
    public static Evolution From(Generator generator, Tilted tilted, ProductState stationary)
    {
        double scale = 1 / Math.Sqrt(Math.Abs(stationary.Vectors[0].Dot(stationary.Vectors[^1])));
        Matrix At(int place) =>
            place < generator.Sides ? stationary.Vectors[place].Copy().Scale(scale) : stationary.Vectors[0].Blank();
        return new Evolution(
            generator,
            tilted,
            stationary.With([.. Enumerable.Range(0, Orders * generator.Sides).Select(At)])
        );
    }

    public static Evolution Read(BinaryReader reader, Generator generator, Tilted tilted, Sector sector) =>
        new(generator, tilted, ProductState.Read(reader, sector))
        {
            sums = reader.ReadArray<double>(),
            Steps = reader.ReadInt32(),
        };

    public void Write(BinaryWriter writer)
    {
        state.Write(writer);
        writer.WriteArray<double>(sums);
        writer.Write(Steps);
    }

    /// <summary>Takes one step, and returns its cost. If it is broken off, nothing has changed.</summary>
    public double Advance(double time, int bond)
    {
        Sweeper current = sweeper
            ?? new(state.With(state.Vectors), generator.IsSymmetric, tilted.Whole, tilted.Slope, tilted.Curvature);
        (sweeper, var leading) = (null, new Deflation(state.Vectors[0], state.Vectors[sides - 1]));
        (double theta, double k) = (
            leading.Share(current.At(0).Apply(state.Vectors[0])),
            leading.Share(current.At(1).Apply(state.Vectors[0]))
        );
        double discarded = 0;
        for (int visit = 0, lastSolved = 3 * current.Visits / 4; visit < current.Visits; visit++)
        {
            TimeLimit.Check();

            // The bases span most in the middle of the chain. From there, the end of the step is only carried home.
            if (visit <= lastSolved)
            {
                Matrix[][] found =
                [
                    .. Enumerable.Range(0, sides).Select(side => Propagated(current, side, time, theta, k)),
                ];
                int[] kept =
                [
                    .. visit < lastSolved ? Enumerable.Range(0, Weights.Length) : Enumerable.Range(Orders, Orders),
                ];
                current.State.Vectors = [.. from order in kept from side in found select side[order]];
            }

            current.Balance();
            discarded += current.Move(bond, [.. Weights.SelectMany(weight => Enumerable.Repeat(weight, sides))], 0);
        }

        Matrix[] ends = Array.ConvertAll(current.State.Vectors, vector => vector.Copy());
        double[] gains = [2 * time * theta, 2 * time * k, 0, discarded];
        for (int side = 0; side < sides; side++)
        {
            (Matrix zeroth, Matrix first, Matrix second) = (ends[side], ends[sides + side], ends[(2 * sides) + side]);
            var own = new Deflation(zeroth, ends[sides - 1 - side]);
            (double norm, double mean) = (zeroth.Norm, own.Share(first));
            double variance = own.Share(second.Add(-2 * mean, first).Add(mean * mean, zeroth));
            first.Add(-mean, zeroth).Scale(1 / norm);
            second.Add(-variance, zeroth).Scale(1 / norm);
            zeroth.Scale(1 / norm);
            Multiplication.Add(gains, 2.0 / sides, [Math.Log(norm), mean, variance, 0]);
        }

        Multiplication.Add(sums, 1, gains);
        current.State.Vectors = ends;
        (state, sweeper, Steps) = (current.State.With(ends), current, Steps + 1);
        return current.TakeWork();
    }

    /// <summary>The reading of a trajectory of a length, once half of that has passed.</summary>
    /// <param name="time">The length.</param>
    /// <param name="variance">That of the stationary state that it began with.</param>
    public Reading Read(double time, double variance)
    {
        Matrix[] vectors = state.Vectors;
        double product = vectors[0].Dot(vectors[sides - 1]);
        double chi = sums[2] + (2 * vectors[sides].Dot(vectors[(2 * sides) - 1]) / product);
        return new Reading(
            new Figures((sums[0] + Math.Log(Math.Abs(product))) / time, sums[1] / time, chi / time, double.NaN),
            new Figures(Share * Steps / time, Share * Steps / time * tilted.Steepest / tilted.Fastest, 0, 0),
            (variance + (sums[3] * tilted.Fastest / time)) / Math.Abs(product),
            Math.Abs(product),
            [.. new Mode(Middle).Profile.SelectMany(site => site)]
        );
    }

    // With K the slope less its mean, the orders follow ψ′ = Wψ, x′ = Wx + Kψ and y′ = Wy + 2Kx + (∂²W/∂s²)ψ.
    private Matrix[] Propagated(Sweeper current, int side, double time, double theta, double k)
    {
        Matrix[] starts =
        [
            .. Enumerable.Range(0, Orders).Select(order => current.State.Vectors[(order * sides) + side]),
        ];
        (BondOperator whole, BondOperator slope, BondOperator curvature) = (
            current.At(0, side),
            current.At(1, side),
            current.At(2, side)
        );
        (Matrix[] parts, Matrix image, int size) = (
            Array.ConvertAll(starts, start => start.Blank()),
            starts[0].Blank(),
            starts[0].Values.Length
        );
        void Map(Matrix stack, Matrix sum)
        {
            void Add(int order, double factor, Matrix part) =>
                Multiplication.Add(sum.Values.AsSpan(order * size, size), factor, part.Values);
            Array.Clear(sum.Values);
            for (int order = 0; order < Orders; order++)
            {
                stack.Values.AsSpan(order * size, size).CopyTo(parts[order].Values);
                whole.Apply(parts[order], image);
                Add(order, 1, image);
                if (order + 1 < Orders)
                {
                    slope.Apply(parts[order], image);
                    Add(order + 1, order + 1, image.Add(-k, parts[order]));
                }
            }

            curvature.Apply(parts[0], image);
            Add(2, 1, image);
        }

        Matrix start = new(
            Orders * image.Rows,
            image.Columns,
            [.. starts[0].Values, .. starts[1].Values, .. starts[2].Values]
        );
        Matrix[] later = krylov.Exponential(Map, start, time, theta, Share);
        return
        [
            .. starts,
            .. Enumerable.Range(0, Orders).Select(order => later[1].Band(order, Orders).Copy()),
            later[0].Band(0, Orders).Copy(),
        ];
    }
}
