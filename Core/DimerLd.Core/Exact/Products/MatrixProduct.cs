using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>
/// An amplitude for each configuration of a chain: the product of one matrix for each site's state. Its square is the
/// distribution in the middle of trajectories.
/// </summary>
/// <param name="Sites">Indexed by site, then state.</param>
internal sealed record MatrixProduct(Block[][] Sites)
{
    public int LargestBond => Sites.Max(site => site[0].Columns);

    /// <summary>Independent sites, given the probability of each state at each.</summary>
    public static MatrixProduct Independent(int sites, int states, Func<int, int, double> probability) =>
        new([
            .. Enumerable
                .Range(0, sites)
                .Select(site =>
                    Enumerable
                        .Range(0, states)
                        .Select(state => Block.Of(1, 1, (_, _) => Math.Sqrt(probability(site, state))))
                        .ToArray()
                ),
        ]);

    /// <summary>What the sites so far contribute to a mean of an operator, after one more. It has a block for each state of the automaton.</summary>
    public static Block?[] Extend(Block?[] known, Link[] links, Block[] site)
    {
        var next = new Block?[known.Length];
        var halves = new Dictionary<(int, int), Block>();
        foreach (var group in links.Where(link => known[link.Left] is not null).GroupBy(link => (link.Right, link.To)))
        {
            var sum = new Block(site[0].Rows, site[0].Columns);
            foreach (Link link in group)
            {
                sum.AddScaled(
                    halves.GetValueOrDefault((link.Left, link.From))
                        ?? (halves[(link.Left, link.From)] = known[link.Left]!.Times(site[link.From])),
                    link.Value
                );
            }

            (next[group.Key.Right] ??= new Block(sum.Columns, sum.Columns)).AddProduct(
                site[group.Key.To].Transposed(),
                sum
            );
        }

        return next;
    }

    /// <summary>The contribution of no sites at all.</summary>
    public static Block?[] Edge(ChainOperator of) => [Block.Of(1, 1, (_, _) => 1), .. new Block?[of.Width - 1]];

    public MatrixProduct Mirrored() =>
        new([.. Enumerable.Reverse(Sites).Select(site => Array.ConvertAll(site, block => block.Transposed()))]);

    /// <summary>The sum of two, whose bonds lie side by side.</summary>
    public MatrixProduct Plus(MatrixProduct other)
    {
        Block Beside(int site, Block one, Block two)
        {
            (int down, int across) = (site == 0 ? 0 : one.Rows, site == Sites.Length - 1 ? 0 : one.Columns);
            return Block.Of(
                down + two.Rows,
                across + two.Columns,
                (row, column) =>
                    row < one.Rows && column < one.Columns ? one[row, column]
                    : row >= down && column >= across ? two[row - down, column - across]
                    : 0
            );
        }

        return new([
            .. Sites.Select((own, site) => own.Zip(other.Sites[site], (one, two) => Beside(site, one, two)).ToArray()),
        ]);
    }

    public double Overlap(MatrixProduct other) =>
        Sites
            .Zip(other.Sites)
            .Aggregate(
                Block.Of(1, 1, (_, _) => 1),
                (known, site) =>
                    site
                        .First.Zip(site.Second)
                        .Aggregate(
                            new Block(site.First[0].Columns, site.Second[0].Columns),
                            (sum, pair) => sum.AddProduct(pair.First.Transposed(), known.Times(pair.Second))
                        )
            )[0, 0];

    public double Mean(ChainOperator of) =>
        Sites.Zip(of.Links).Aggregate(Edge(of), (known, site) => Extend(known, site.Second, site.First))
            is [{ } norm, var sum, ..]
            ? (sum?[0, 0] ?? 0) / norm[0, 0]
            : double.NaN;

    /// <summary>Independent configurations, written over the sites of a template. The rows of every site but the first must be orthonormal.</summary>
    public byte[][] Draw(int count, byte[] template, ref RandomStream random)
    {
        byte[][] drawn = [.. Enumerable.Range(0, count).Select(_ => template.ToArray())];
        Block known = Block.Of(count, 1, (_, _) => 1);
        foreach ((int position, Block[] site) in Sites.Index())
        {
            Block[] options = Array.ConvertAll(site, known.Times);
            (known, var weights) = (new Block(count, site[0].Columns), new double[site.Length]);
            for (int draw = 0; draw < count; draw++)
            {
                for (int option = 0; option < weights.Length; option++)
                {
                    weights[option] = Block.Dot(options[option].Row(draw), options[option].Row(draw));
                }

                (double remaining, int state) = (random.NextUniform() * weights.Sum(), 0);
                while (state + 1 < weights.Length && (remaining -= weights[state]) >= 0)
                {
                    state++;
                }

                drawn[draw][position] = (byte)state;
                options[state].Row(draw).CopyTo(known.Row(draw));
                foreach (ref var lanes in known.Row(draw))
                {
                    lanes /= Math.Sqrt(weights[state]);
                }
            }
        }

        return drawn;
    }
}
