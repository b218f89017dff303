namespace DimerLd.Core.Exact;

/// <summary>
/// White's density matrix renormalisation group (Phys. Rev. Lett. 69, 2863): it raises the mean of an operator in a matrix
/// product, two sites at a time. It only ever passes from left to right, and mirrors the chain to come back.
/// </summary>
internal sealed class Sweeper
{
    // A direction of a bond with less weight than this changes nothing in double precision.
    private const double LeastWeight = 1e-20;

    // Directions with no weight yet, through which terms that span three sites can begin to act.
    private const int Spare = 2;

    private readonly Action throwIfStopped;
    private readonly double tolerance;
    private ChainOperator forwards;
    private ChainOperator backwards;
    private Block?[][] behind = [];

    public Sweeper(ChainOperator generator, MatrixProduct start, Action throwIfStopped)
    {
        (forwards, backwards, State, this.throwIfStopped) = (
            generator.Mirrored(),
            generator,
            start.Mirrored(),
            throwIfStopped
        );
        tolerance =
            1e-10
            * generator.Links.Max(site =>
                site.Where(link => link.From != link.To && link.Right == ChainOperator.After)
                    .Sum(link => Math.Abs(link.Value))
            );
        Pass(null);
    }

    /// <summary>It has norm 1, and the rows of every site but the first are orthonormal.</summary>
    public MatrixProduct State { get; private set; }

    /// <summary>The mean of the generator, which is a rigorous lower bound on θ.</summary>
    public double Theta { get; private set; }

    /// <summary>There and back, with bonds of at most a size.</summary>
    public void Sweep(int bond)
    {
        Pass(bond);
        Pass(bond);
    }

    private static (Block[] First, Block[] Second) Split(Block[] pairs, int states, int? bond)
    {
        (int rows, int columns) = (pairs[0].Rows, pairs[0].Columns);
        double norm = Math.Sqrt(pairs.Sum(block => block.Dot(block)));
        var joined = new Block(states * rows, states * columns);
        for (int index = 0; index < pairs.Length * rows; index++)
        {
            (int pair, int row) = Math.DivRem(index, rows);
            for (int column = 0; column < columns; column++)
            {
                joined[(pair / states * rows) + row, (pair % states * columns) + column] =
                    pairs[pair][row, column] / norm;
            }
        }

        var turned = new SingularRows(joined);

        // Weights mean something only once the sites ahead are orthonormal.
        int weighty = bond is null
            ? turned.Ranked.Count(entry => entry.Square > 1e-28)
            : Math.Min(bond.Value, turned.Ranked.Count(entry => entry.Square > LeastWeight) + Spare);
        int[] kept = [.. turned.Ranked.Take(Math.Min(weighty, joined.Columns)).Select(entry => entry.Row)];
        double scale = 1 / Math.Sqrt(turned.Ranked.Take(kept.Length).Sum(entry => entry.Square));
        return (
            [
                .. Enumerable
                    .Range(0, states)
                    .Select(state =>
                        Block.Of(
                            rows,
                            kept.Length,
                            (row, column) => turned.Rotation[kept[column], (state * rows) + row]
                        )
                    ),
            ],
            [
                .. Enumerable
                    .Range(0, states)
                    .Select(state =>
                        Block.Of(
                            kept.Length,
                            columns,
                            (row, column) => scale * joined[kept[row], (state * columns) + column]
                        )
                    ),
            ]
        );
    }

    // With no size of bond it only makes the sites orthonormal.
    private void Pass(int? bond)
    {
        (Block[][] sites, int states) = ([.. State.Sites], State.Sites[0].Length);
        var passed = new Block?[sites.Length][];
        passed[0] = MatrixProduct.Edge(forwards);
        for (int site = 0; site + 1 < sites.Length; site++)
        {
            throwIfStopped();
            Block[] pairs = [.. sites[site].SelectMany(_ => sites[site + 1], (one, other) => one.Times(other))];
            if (bond is not null)
            {
                Block?[] mirrored = behind[sites.Length - 2 - site];
                Block?[] ahead =
                [
                    .. mirrored.Select((_, state) => mirrored[ChainOperator.Backwards(state)]?.Transposed()),
                ];
                IEnumerable<Link> links = forwards
                    .Links[site]
                    .Join(
                        forwards.Links[site + 1],
                        one => one.Right,
                        other => other.Left,
                        (one, other) =>
                            new Link(
                                one.Left,
                                other.Right,
                                (one.From * states) + other.From,
                                (one.To * states) + other.To,
                                one.Value * other.Value
                            )
                    );
                pairs = new BondProblem(passed[site], links, ahead, pairs).Improve(pairs, tolerance);
            }

            (sites[site], sites[site + 1]) = Split(pairs, states, bond);
            passed[site + 1] = MatrixProduct.Extend(passed[site], forwards.Links[site], sites[site]);
        }

        Theta = MatrixProduct.Extend(passed[^1], forwards.Links[^1], sites[^1])[ChainOperator.After]![0, 0];
        (State, behind, forwards, backwards) = (new MatrixProduct(sites).Mirrored(), passed, backwards, forwards);
    }
}
