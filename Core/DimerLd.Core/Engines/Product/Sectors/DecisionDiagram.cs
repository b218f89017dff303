using DimerLd.Core.Guides.Products;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Sets of configurations of a chain, as nodes of a decision diagram: a node at a site has, for each state, the set of
/// what may follow. Equal sets are one node. What jumps reach is found by saturation: from the last site to the first,
/// each node is closed under the jumps that begin at its site.
/// </summary>
internal sealed class DecisionDiagram : IEqualityComparer<int>
{
    public const int Empty = 0;
    private const int End = 1;

    private readonly int states;
    private readonly int mostSteps;
    private readonly Factor[][] jumps;
    private readonly int[][] jumpsFrom;
    private readonly List<int> children;
    private readonly HashSet<int> nodes;
    private readonly Dictionary<(int, int), int> unions = [];
    private readonly Dictionary<(int, int), int> fired = [];

    public DecisionDiagram(int sites, int states, IEnumerable<Factor[]> jumps, int mostSteps)
    {
        (this.states, this.mostSteps, this.jumps) = (states, mostSteps, [.. jumps]);
        ILookup<int, int> bySite = Enumerable.Range(0, this.jumps.Length).ToLookup(jump => this.jumps[jump][0].Site);
        jumpsFrom = [.. Enumerable.Range(0, sites).Select(site => bySite[site].ToArray())];
        (children, nodes) = ([.. new int[(End + 1) * states]], new HashSet<int>(this));
    }

    public int Child(int node, int state) => children[(node * states) + state];

    /// <summary>All that the jumps reach from a configuration.</summary>
    /// <exception cref="InsufficientMemoryException">It takes more steps than are allowed.</exception>
    public int Reach(byte[] configuration)
    {
        int node = End;
        Span<int> next = stackalloc int[states];
        for (int site = configuration.Length - 1; site >= 0; site--)
        {
            next.Clear();
            next[configuration[site]] = node;
            node = Saturate(site, next);
        }

        return node;
    }

    /// <summary>The members of a set in which no jump is possible.</summary>
    public int Stuck(int set)
    {
        var known = new Dictionary<(int Jump, int Node), int>();
        int Without(int jump, int read, int site, int node) =>
            node == Empty || read == jumps[jump].Length ? Empty
            : known.TryGetValue((jump, node), out int found) ? found
            : known[(jump, node)] = Make(state =>
                jumps[jump][read].Site != site ? Without(jump, read, site + 1, Child(node, state))
                : jumps[jump][read].From == state ? Without(jump, read + 1, site + 1, Child(node, state))
                : Child(node, state)
            );
        int From(int site, int node) =>
            node <= End ? node
            : known.TryGetValue((-1, node), out int found) ? found
            : known[(-1, node)] = Make(state =>
                jumpsFrom[site]
                    .Where(jump => jumps[jump][0].From == state)
                    .Aggregate(From(site + 1, Child(node, state)), (rest, jump) => Without(jump, 1, site + 1, rest))
            );
        return From(0, set);
    }

    /// <summary>The members of one set that another lacks.</summary>
    public int Except(int set, int other)
    {
        var known = new Dictionary<(int, int), int>();
        int Of(int one, int two) =>
            one == two ? Empty
            : one == Empty || two == Empty ? one
            : known.TryGetValue((one, two), out int found) ? found
            : known[(one, two)] = Make(state => Of(Child(one, state), Child(two, state)));
        return Of(set, other);
    }

    bool IEqualityComparer<int>.Equals(int x, int y)
    {
        int state = 0;
        while (state < states && Child(x, state) == Child(y, state))
        {
            state++;
        }

        return state == states;
    }

    int IEqualityComparer<int>.GetHashCode(int obj)
    {
        int hash = 0;
        for (int state = 0; state < states; state++)
        {
            hash = (hash * 1_000_003) + Child(obj, state);
        }

        return hash;
    }

    private int Make(Func<int, int> childOf) => Make([.. Enumerable.Range(0, states).Select(childOf)]);

    private int Make(ReadOnlySpan<int> next)
    {
        if (!next.ContainsAnyExcept(Empty))
        {
            return Empty;
        }

        if (nodes.Count + unions.Count + fired.Count > mostSteps)
        {
            throw new InsufficientMemoryException();
        }

        int node = children.Count / states;
        children.AddRange(next);
        if (nodes.TryGetValue(node, out int known))
        {
            children.RemoveRange(node * states, states);
            return known;
        }

        nodes.Add(node);
        return node;
    }

    private int Union(int one, int other)
    {
        (one, other) = (Math.Min(one, other), Math.Max(one, other));
        if (one == Empty || one == other)
        {
            return other;
        }

        if (unions.TryGetValue((one, other), out int known))
        {
            return known;
        }

        Span<int> next = stackalloc int[states];
        for (int state = 0; state < states; state++)
        {
            next[state] = Union(Child(one, state), Child(other, state));
        }

        return unions[(one, other)] = Make(next);
    }

    private int Saturate(int site, Span<int> next)
    {
        for (bool hasGrown = true; hasGrown;)
        {
            hasGrown = false;
            foreach (int jump in jumpsFrom[site])
            {
                Factor first = jumps[jump][0];
                int grown = Union(next[first.To], Fire(jump, 1, site + 1, next[first.From]));
                hasGrown |= grown != next[first.To];
                next[first.To] = grown;
            }
        }

        return Make(next);
    }

    // The saturated image of a saturated set under the rest of a jump.
    private int Fire(int jump, int read, int site, int node)
    {
        if (node == Empty || read == jumps[jump].Length)
        {
            return node;
        }

        if (fired.TryGetValue((jump, node), out int known))
        {
            return known;
        }

        Factor factor = jumps[jump][read];
        Span<int> next = stackalloc int[states];
        for (int state = 0; state < states; state++)
        {
            if (factor.Site != site)
            {
                next[state] = Fire(jump, read, site + 1, Child(node, state));
            }
            else if (factor.From == state)
            {
                next[factor.To] = Fire(jump, read + 1, site + 1, Child(node, state));
            }
        }

        return fired[(jump, node)] = Saturate(site, next);
    }
}
