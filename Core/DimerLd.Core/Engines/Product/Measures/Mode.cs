using DimerLd.Core.Algebra;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// The ensemble in the middle of tilted trajectories, ℓ(x) r(x), from a state at rest whose first vector is r and whose
/// last is ℓ. Its means are contractions, and exact for these vectors.
/// </summary>
internal sealed class Mode
{
    private readonly Matrix[] right;
    private readonly Matrix[] left;
    private readonly double product;
    private readonly int states;
    private double[][]? profile;

    public Mode(ProductState state)
    {
        (State, states, right, left) = (
            state,
            state.Sector.States,
            state.Tensors(0),
            state.Tensors(state.Vectors.Length - 1)
        );
        product = left[^1].Dot(right[^1]);
    }

    public ProductState State { get; }

    /// <summary>The chance of each state at each site.</summary>
    public double[][] Profile => profile ??= FindProfile();

    /// <summary>⟨ℓ|O|r⟩ / ⟨ℓ|r⟩.</summary>
    public double Mean(ProductOperator observed)
    {
        Matrix?[] environment = Block.NoSites;
        for (int block = 0; ; block++)
        {
            Block enlarged = Block.Of(
                environment,
                right[block].Rows / states,
                observed.At(State.Opposite, block),
                State.Gauge[Site(block)]
            );
            if (block == right.Length - 1)
            {
                return left[block].Dot(enlarged.Apply(ProductOperator.Done, right[block])) / product;
            }

            environment = enlarged.Project(right[block]);
        }
    }

    /// <summary>
    /// Tells the mean product of a function of the site and its state, for each pair of distinct sites once.
    /// </summary>
    public void Pairs(Func<int, int, double> valueOf, Action<int, int, double> tell)
    {
        Matrix[] closings = [.. Densities().Select((density, block) => Outward(density, block, valueOf))];
        for (int first = 0; first < right.Length - 1; first++)
        {
            Matrix open = Inward(Matrix.Identity(right[first].Rows / states), first, valueOf);
            for (int second = first + 1; second < right.Length && open.Norm > 0; second++)
            {
                tell(Site(first), Site(second), open.Dot(closings[second]));
                open = second + 1 < right.Length ? Inward(open, second, (_, _) => 1) : open;
            }
        }
    }

    /// <summary>The state of each site in a configuration that is drawn from the ensemble.</summary>
    public byte[] Draw(ref RandomStream random)
    {
        var drawn = new byte[right.Length];
        (Matrix r, Matrix l) = (Matrix.Identity(1), Matrix.Identity(1).Scale(Math.Sign(product)));
        var weights = new double[states];
        for (int block = right.Length - 1; block >= 0; block--)
        {
            (r, l) = (Matrix.Product(right[block], r), Matrix.Product(left[block], l));
            int size = r.Rows / states;
            Array.Clear(weights);
            for (int row = 0; row < r.Rows; row++)
            {
                weights[row / size] += r.Values[row] * l.Values[row];
            }

            // Truncation can leave a weight slightly below zero.
            double rest = random.NextUniform() * weights.Sum(weight => Math.Max(0, weight));
            int state = 0;
            while (state < states - 1 && (rest -= Math.Max(0, weights[state])) >= 0)
            {
                state++;
            }

            drawn[Site(block)] = (byte)state;
            (r, l) = (r.Band(state, states).Copy().Normalise(), l.Band(state, states).Copy().Normalise());
        }

        return drawn;
    }

    private int Site(int block) => State.SiteAfter(State.Opposite, block);

    // An operator on a block, times a function of the next site's state, in the basis that ends with that site.
    private Matrix Inward(Matrix open, int block, Func<int, int, double> valueOf)
    {
        var sum = new Matrix(right[block].Columns, right[block].Columns);
        for (int state = 0; state < states; state++)
        {
            Slice band = right[block].Band(state, states);
            Multiplication.Add(sum, valueOf(Site(block), state), band.Transposed, Matrix.Product(open, band));
        }

        return sum;
    }

    // The density matrix of the block before a site, weighted by a function of that site's state.
    private Matrix Outward(Matrix density, int block, Func<int, int, double> valueOf)
    {
        var sum = new Matrix(right[block].Rows / states, right[block].Rows / states);
        for (int state = 0; state < states; state++)
        {
            Matrix half = Matrix.Product(left[block].Band(state, states), density);
            Multiplication.Add(sum, valueOf(Site(block), state), half, right[block].Band(state, states).Transposed);
        }

        return sum;
    }

    // For each site, the density matrix of the block that ends with it.
    private Matrix[] Densities()
    {
        var densities = new Matrix[right.Length];
        densities[^1] = Matrix.Identity(1).Scale(1 / product);
        for (int block = right.Length - 1; block > 0; block--)
        {
            densities[block - 1] = Outward(densities[block], block, (_, _) => 1);
        }

        return densities;
    }

    private double[][] FindProfile()
    {
        var chances = new double[right.Length][];
        foreach ((int block, Matrix density) in Densities().Index())
        {
            Matrix weighted = Matrix.Product(left[block], density);
            weighted.MultiplyEntries(right[block]);
            chances[Site(block)] = Array.ConvertAll(
                weighted.Values.Chunk(weighted.Values.Length / states).ToArray(),
                band => band.Sum()
            );
        }

        return chances;
    }
}
