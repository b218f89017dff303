using DimerLd.Core.Algebra;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Moves the centre of a state along the chain, and keeps operators projected on its bases. The first operator is the
/// generator. Without symmetry, vectors at even places are right vectors and those at odd places are left ones.
/// </summary>
internal sealed class Sweeper
{
    // The gauge of a site changes by at most this factor at a visit.
    private const double GaugeStep = 1.5;

    // A state that both vectors give less weight than this says nothing about the gauge.
    private const double GaugeFloor = 1e-9;

    private readonly ProductOperator[] operators;
    private readonly bool isSymmetric;
    private readonly List<BondOperator> used = [];
    private List<Matrix?[]>[] behind;
    private List<Matrix?[]>[] ahead;
    private (Block[] Behind, Block[] Ahead, int[] Rows, Matrix? Mask) centre;

    public Sweeper(ProductState state, bool isSymmetric, params ProductOperator[] operators)
    {
        (State, this.isSymmetric, this.operators) = (state, isSymmetric, operators);
        List<Matrix?[]> Environments(ProductOperator each, Side side, List<Basis> bases)
        {
            List<Matrix?[]> found = [Block.NoSites];
            foreach (Basis basis in bases)
            {
                found.Add(Enlarged(each, side, found, basis.Vectors.Rows).Project(basis.Vectors));
            }

            return found;
        }

        behind = Array.ConvertAll(operators, each => Environments(each, state.Side, state.Behind));
        ahead = Array.ConvertAll(operators, each => Environments(each, state.Opposite, state.Ahead));
        Arrive();
    }

    public ProductState State { get; }

    /// <summary>
    /// Null if the centre spans nothing outside the sector, and otherwise 0 for each entry that lies outside.
    /// </summary>
    public Matrix? Mask => centre.Mask;

    public double Work { get; private set; }

    /// <summary>The visits of a sweep there and back.</summary>
    public int Visits => 2 * (State.Sector.Sites - 1);

    /// <summary>What a visit costs, fitted to timings: the decomposition, the environments and the products.</summary>
    public static double CostOfVisit(double rows, double columns, int states, int channels, int products)
    {
        double multiplications = rows * columns * (rows + columns) / states * channels;
        double microseconds =
            25
            + (rows * rows * (0.08 + (2e-4 * rows)))
            + ((products + 6) * (1 + (2e-3 * rows * columns) + (4e-5 * multiplications)));
        return microseconds * 1e-6 * Cost.PerSecond;
    }

    /// <summary>The cost of its visits since this was last asked.</summary>
    public double TakeWork()
    {
        (double taken, Work) = (Work, 0);
        used.Clear();
        return taken;
    }

    /// <summary>An operator at the centre, as it acts on the vector at a place.</summary>
    public BondOperator At(int index, int place = 0)
    {
        used.Add(new(centre.Behind[index], centre.Ahead[index], centre.Mask, IsLeft(place)));
        return used[^1];
    }

    /// <summary>
    /// Changes the gauge of the site behind, so that the first right and left vectors give its states the same weights.
    /// That makes |l||r| / ⟨l|r⟩, the condition number of the eigenvalue, as small as this site can.
    /// </summary>
    public void Balance()
    {
        if (isSymmetric)
        {
            return;
        }

        (int states, int site) = (State.Sector.States, State.SiteAfter(State.Side, State.Behind.Count));
        (Matrix[] vectors, double[] gauge) = (State.Vectors, [.. State.Gauge[site]]);
        (Matrix[] scaled, double right, double left) = (
            Array.ConvertAll(vectors, vector => vector.Blank()),
            vectors[0].Norm,
            vectors[1].Norm
        );
        for (int state = 0; state < states; state++)
        {
            double Weight(Matrix vector, double norm) =>
                Math.Pow(vector.Band(state, states).Copy().Norm / norm, 2) + GaugeFloor;
            double factor = Math.Clamp(
                Math.Pow(Weight(vectors[1], left) / Weight(vectors[0], right), 0.25),
                1 / GaugeStep,
                GaugeStep
            );
            gauge[state] *= factor;
            for (int place = 0; place < vectors.Length; place++)
            {
                scaled[place]
                    .Band(state, states)
                    .Add(IsLeft(place) ? 1 / factor : factor, vectors[place].Band(state, states));
            }
        }

        (State.Vectors, State.Gauge[site]) = (scaled, gauge);
        centre.Behind = Enlarged(State.Side, behind, vectors[0].Rows);
    }

    /// <summary>
    /// Truncates the bond at the centre and moves on, or turns at the end. Returns the weight that was discarded.
    /// </summary>
    /// <param name="bond">The most vectors that the new basis may have.</param>
    /// <param name="weights">How much each vector counts, whatever its norm.</param>
    /// <param name="perturbation">
    /// How much the directions count into which the generator takes the first vectors.
    /// </param>
    public double Move(int bond, double[] weights, double perturbation)
    {
        (int rows, int columns) = (State.Vectors[0].Rows, State.Vectors[0].Columns);
        int channels = centre.Behind.FirstOrDefault()?.Channels.Length ?? 0;
        Work += CostOfVisit(rows, columns, State.Sector.States, channels, used.Sum(each => each.Products));
        used.Clear();
        if (State.Ahead.Count == 0)
        {
            State.Turn();
            (behind, ahead) = (ahead, behind);
            Arrive();
            return 0;
        }

        Matrix[] targets =
        [
            .. State
                .Vectors.Zip(weights)
                .Where(each => each.Second > 0)
                .Select(each => each.First.Copy().Normalise().Scale(Math.Sqrt(each.Second))),
        ];
        (Basis basis, double discarded) = Truncation.Of(
            targets,
            centre.Rows,
            bond,
            new(() => Suggestions(targets)),
            perturbation
        );
        Matrix[] projected = Array.ConvertAll(State.Vectors, vector =>
            Matrix.Product(((Slice)basis.Vectors).Transposed, vector)
        );
        for (int index = 0; index < operators.Length; index++)
        {
            behind[index].Add(centre.Behind[index].Project(basis.Vectors));
            ahead[index].RemoveAt(ahead[index].Count - 1);
        }

        State.Shift(basis, projected);
        Arrive();
        return discarded;
    }

    private bool IsLeft(int place) => !isSymmetric && place % 2 == 1;

    private Block Enlarged(ProductOperator each, Side side, List<Matrix?[]> environments, int rows) =>
        Block.Of(
            environments[^1],
            rows / State.Sector.States,
            each.At(side, environments.Count - 1),
            State.Gauge[State.SiteAfter(side, environments.Count - 1)]
        );

    private Block[] Enlarged(Side side, List<Matrix?[]>[] environments, int rows) =>
        [.. operators.Select((each, index) => Enlarged(each, side, environments[index], rows))];

    private void Arrive()
    {
        int[] rows = State.Classes(State.Side);
        centre = (
            Enlarged(State.Side, behind, rows.Length),
            Enlarged(State.Opposite, ahead, State.Vectors[0].Columns),
            rows,
            State.Mask(rows)
        );
    }

    // White's correction to the density matrix: the parts behind of the terms that cross the bond, applied to the
    // vectors.
    private List<Matrix> Suggestions(Matrix[] targets)
    {
        var found = new List<Matrix>();
        foreach (Block block in centre.Behind.Take(1))
        {
            for (int channel = ProductOperator.Done + 1; channel < block.Channels.Length; channel++)
            {
                double size = block.Channels[channel].Sum(entry => Math.Abs(entry.Factor) * (entry.Matrix?.Norm ?? 1));
                for (int place = 0; size > 0 && place < (isSymmetric ? 1 : 2); place++)
                {
                    found.Add(block.Apply(channel, targets[place], IsLeft(place)).Scale(1 / size));
                }
            }
        }

        return found;
    }
}
