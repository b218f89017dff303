namespace DimerLd.Core.Exact;

/// <summary>What the generator needs to know about a jump. A model has few distinct ones.</summary>
internal readonly record struct JumpKind(double Rate, double Increment)
{
    public double Tilted(double field) => Rate * Math.Exp(-field * Increment);
}

/// <summary>
/// A generator as a sparse matrix. The jumps of state x are those from Starts[x] up to Starts[x + 1].
/// </summary>
/// <param name="Starts">Where each state's jumps begin, and at the end their number.</param>
/// <param name="Targets">The state after each jump.</param>
/// <param name="KindOf">Each jump's index into <paramref name="Kinds"/>.</param>
/// <param name="Kinds">The distinct rates and increments.</param>
/// <param name="Escape">R of each state, which in a subgraph also counts the jumps that leave it.</param>
/// <param name="Potential">What the local terms add per unit of time in each state.</param>
internal sealed record JumpGraph(
    int[] Starts,
    int[] Targets,
    int[] KindOf,
    JumpKind[] Kinds,
    double[] Escape,
    double[] Potential
)
{
    public int Count => Escape.Length;

    /// <summary>Minus the diagonal of the tilted generator.</summary>
    public double Loss(int state, double field) => Escape[state] + (field * Potential[state]);

    /// <summary>The rates w · e^(−s·increment) · ℓ(x′)/ℓ(x) of all jumps.</summary>
    public void GuidedRates(double field, double[] logWeights, double[] rates)
    {
        double[] tilted = [.. Kinds.Select(kind => kind.Tilted(field))];
        for (int state = 0; state < Count; state++)
        {
            for (int jump = Starts[state]; jump < Starts[state + 1]; jump++)
            {
                rates[jump] = tilted[KindOf[jump]] * Math.Exp(logWeights[Targets[jump]] - logWeights[state]);
            }
        }
    }

    /// <summary>The graph on some of the states. Jumps to a state that is renamed to −1 are dropped.</summary>
    public JumpGraph Keep(int[] states, Func<int, int> rename)
    {
        var starts = new int[states.Length + 1];
        (List<int> targets, List<int> kinds) = ([], []);
        foreach ((int index, int state) in states.Index())
        {
            for (int jump = Starts[state]; jump < Starts[state + 1]; jump++)
            {
                if (rename(Targets[jump]) is >= 0 and var target)
                {
                    targets.Add(target);
                    kinds.Add(KindOf[jump]);
                }
            }

            starts[index + 1] = targets.Count;
        }

        double[] Kept(double[] values) => [.. states.Select(state => values[state])];
        return new JumpGraph(starts, [.. targets], [.. kinds], Kinds, Kept(Escape), Kept(Potential));
    }

    /// <summary>The transposed generator: every jump turned around, and the same diagonal.</summary>
    public JumpGraph Transpose()
    {
        var starts = new int[Count + 1];
        foreach (int target in Targets)
        {
            starts[target + 1]++;
        }

        for (int state = 0; state < Count; state++)
        {
            starts[state + 1] += starts[state];
        }

        (int[] next, int[] sources, int[] kinds) = ([.. starts], new int[Targets.Length], new int[Targets.Length]);
        for (int state = 0; state < Count; state++)
        {
            for (int jump = Starts[state]; jump < Starts[state + 1]; jump++)
            {
                int slot = next[Targets[jump]]++;
                (sources[slot], kinds[slot]) = (state, KindOf[jump]);
            }
        }

        return this with
        {
            Starts = starts,
            Targets = sources,
            KindOf = kinds,
        };
    }
}
