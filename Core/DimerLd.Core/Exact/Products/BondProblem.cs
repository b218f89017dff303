namespace DimerLd.Core.Exact;

/// <summary>An operator on two neighbouring sites, with the rest of a matrix product held fixed. A vector has a block for each pair of states.</summary>
internal sealed class BondProblem
{
    private const int MostSteps = 24;

    private readonly Block?[] left;
    private readonly Block?[] right;
    private readonly (int Left, int From, Link[] Links)[] groups;
    private readonly (int Right, int To)[] outlets;
    private readonly Block[,] sums;
    private readonly Block scratch;

    /// <param name="left">What the sites before contribute. They must be orthonormal.</param>
    /// <param name="links">The links of both sites, joined.</param>
    /// <param name="right">What the sites after contribute, likewise.</param>
    /// <param name="shape">A vector.</param>
    public BondProblem(Block?[] left, IEnumerable<Link> links, Block?[] right, Block[] shape)
    {
        (this.left, this.right, scratch) = (left, right, Like(shape[0]));
        Link[] used = [.. links.Where(link => left[link.Left] is not null && right[link.Right] is not null)];
        groups = [.. used.GroupBy(link => (link.Left, link.From), (key, each) => (key.Left, key.From, each.ToArray()))];
        outlets = [.. used.Select(link => (link.Right, link.To)).Distinct()];
        sums = new Block[right.Length, shape.Length];
        Array.ForEach(outlets, outlet => sums[outlet.Right, outlet.To] = Like(scratch));
    }

    /// <summary>A few steps of Lanczos's method towards the highest mode.</summary>
    /// <param name="start">The vector so far.</param>
    /// <param name="tolerance">The residual below which it is left as it is.</param>
    public Block[] Improve(Block[] start, double tolerance)
    {
        List<Block[]> basis = [Scaled(start, 1 / Math.Sqrt(Dot(start, start)))];
        (List<double> diagonal, List<double> beside) = ([], []);
        while (true)
        {
            Block[] next = Apply(basis[^1]);
            diagonal.Add(Dot(next, basis[^1]));

            // Twice, since the first subtraction cancels nearly everything.
            foreach (Block[] known in basis.TakeLast(2).Concat(basis))
            {
                Add(next, known, -Dot(next, known));
            }

            double length = Math.Sqrt(Dot(next, next));
            if (length < tolerance || basis.Count == MostSteps)
            {
                break;
            }

            beside.Add(length);
            basis.Add(Scaled(next, 1 / length));
        }

        Block[] mode = Array.ConvertAll(start, Like);
        foreach ((Block[] vector, double weight) in basis.Zip(HighestMode(diagonal, beside)))
        {
            Add(mode, vector, weight);
        }

        return Scaled(mode, 1 / Math.Sqrt(Dot(mode, mode)));
    }

    private static Block Like(Block block) => new(block.Rows, block.Columns);

    private static double Dot(Block[] one, Block[] other)
    {
        double sum = 0;
        for (int index = 0; index < one.Length; index++)
        {
            sum += one[index].Dot(other[index]);
        }

        return sum;
    }

    private static void Add(Block[] target, Block[] other, double factor)
    {
        for (int index = 0; index < target.Length; index++)
        {
            target[index].AddScaled(other[index], factor);
        }
    }

    private static Block[] Scaled(Block[] vector, double factor) =>
        Array.ConvertAll(vector, block => Like(block).AddScaled(block, factor));

    // Above the highest eigenvalue of a tridiagonal matrix all pivots are positive, and just there they give its mode.
    private static double[] HighestMode(List<double> diagonal, List<double> beside)
    {
        var pivots = new double[diagonal.Count];
        bool IsAbove(double level)
        {
            for (int index = pivots.Length - 1; index >= 0; index--)
            {
                pivots[index] =
                    level
                    - diagonal[index]
                    - (index < beside.Count ? beside[index] * beside[index] / pivots[index + 1] : 0);
                if (pivots[index] <= 0)
                {
                    return false;
                }
            }

            return true;
        }

        (double low, double high) = (diagonal.Max(), diagonal.Max() + (3 * beside.DefaultIfEmpty(1).Max()));
        for (int halving = 0; halving < 60; halving++)
        {
            (low, high) = (low + high) / 2 is var middle && IsAbove(middle) ? (low, middle) : (middle, high);
        }

        IsAbove(high);
        double[] mode = [1, .. beside];
        for (int index = 1; index < mode.Length; index++)
        {
            mode[index] *= mode[index - 1] / pivots[index];
        }

        return mode;
    }

    private Block[] Apply(Block[] vector)
    {
        foreach ((int state, int to) in outlets)
        {
            sums[state, to].Cleared();
        }

        foreach ((int state, int from, Link[] links) in groups)
        {
            Block half =
                state == ChainOperator.Before ? vector[from] : scratch.Cleared().AddProduct(left[state]!, vector[from]);
            foreach (Link link in links)
            {
                sums[link.Right, link.To].AddScaled(half, link.Value);
            }
        }

        Block[] result = Array.ConvertAll(vector, Like);
        foreach ((int state, int to) in outlets)
        {
            _ =
                state == ChainOperator.After
                    ? result[to].AddScaled(sums[state, to], 1)
                    : result[to].AddProduct(sums[state, to], right[state]!);
        }

        return result;
    }
}
