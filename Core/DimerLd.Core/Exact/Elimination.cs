using System.Runtime.InteropServices;
using DimerLd.Core.Execution;

namespace DimerLd.Core.Exact;

/// <summary>
/// A generator Q, factorised by removing one state after another and rerouting the jumps through it. Escape rates are
/// summed anew and nothing is subtracted, as in the method of Grassmann, Taksar and Heyman, so the slowest rates keep
/// their relative accuracy.
/// </summary>
internal sealed class Elimination
{
    private const int MostStates = 1 << 16;

    // States with more neighbours than this go into a dense matrix, which takes up to 600 MB.
    private const int MostNeighbours = 200;
    private const int MostDenseStates = 7000;

    private readonly List<Removal> removals = [];
    private readonly double[] stationary;

    private Elimination(int count) => stationary = new double[count];

    public int Count => stationary.Length;

    /// <summary>The factors, or null if they would be too large.</summary>
    /// <param name="generator">An irreducible generator.</param>
    /// <param name="kept">The state that stays. It must be a likely one, since solutions are measured from it.</param>
    public static Elimination? TryOf(ScaledGenerator generator, int kept)
    {
        if (generator.Graph.Count > MostStates)
        {
            return null;
        }

        (var factors, Dictionary<int, double>?[] rows) = (new Elimination(generator.Graph.Count), RowsOf(generator));
        factors.RemoveSparse(rows, kept);
        int[] rest =
        [
            .. Enumerable.Range(0, rows.Length).Where(state => rows[state] is not null && state != kept),
            kept,
        ];
        if (rest.Length > MostDenseStates)
        {
            return null;
        }

        factors.RemoveDense(rest, [.. rest.Select(state => Array.ConvertAll(rest, rows[state]!.GetValueOrDefault))]);
        factors.FindStationary(kept);
        return factors;
    }

    /// <summary>Replaces f by the h with −Q h = f − ⟨f⟩, up to a constant.</summary>
    public void Solve(double[] values)
    {
        double mean = values.Zip(stationary, (value, weight) => value * weight).Sum();
        double[] source = Array.ConvertAll(values, value => value - mean);
        foreach (Removal removal in removals)
        {
            double share = source[removal.State] / removal.Escape;
            for (int index = 0; index < removal.In.Length; index++)
            {
                source[removal.Neighbours[index]] += removal.In[index] * share;
            }
        }

        Array.Clear(values);
        foreach (Removal removal in Enumerable.Reverse(removals))
        {
            values[removal.State] = (source[removal.State] + removal.Sum(removal.Out, values)) / removal.Escape;
        }
    }

    // A jump with no inverse gets one of rate 0, so that a state's row names all its neighbours.
    private static Dictionary<int, double>?[] RowsOf(ScaledGenerator generator)
    {
        JumpGraph graph = generator.Graph;
        Dictionary<int, double>[] rows = [.. graph.Escape.Select(_ => new Dictionary<int, double>())];
        for (int state = 0; state < graph.Count; state++)
        {
            for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
            {
                if (graph.Targets[jump] is var target && target != state)
                {
                    rows[state][target] = rows[state].GetValueOrDefault(target) + generator.Rates[jump];
                    rows[target].TryAdd(state, 0);
                }
            }
        }

        return rows;
    }

    // The state with the fewest neighbours goes first, since it adds the fewest jumps.
    private void RemoveSparse(Dictionary<int, double>?[] rows, int kept)
    {
        var queue = new PriorityQueue<int, int>(rows.Select((row, state) => (state, row!.Count)));
        while (queue.TryDequeue(out int state, out int degree) && degree <= MostNeighbours)
        {
            if (state == kept || rows[state] is not { } row || row.Count != degree)
            {
                continue;
            }

            TimeLimit.Check();
            int[] around = [.. row.Keys];
            var removal = new Removal(state, around, [.. row.Values], [.. around.Select(other => rows[other]![state])]);
            removals.Add(removal);
            rows[state] = null;
            foreach ((int index, int other) in around.Index())
            {
                (Dictionary<int, double> rates, double share) = (rows[other]!, removal.In[index] / removal.Escape);
                for (int next = 0; next < around.Length; next++)
                {
                    CollectionsMarshal.GetValueRefOrAddDefault(rates, around[next], out _) += share * removal.Out[next];
                }

                rates.Remove(state);
                rates.Remove(other);
                queue.Enqueue(other, rates.Count);
            }
        }
    }

    private void RemoveDense(int[] states, double[][] rates)
    {
        for (int pivot = 0, next = 1; next < states.Length; pivot = next++)
        {
            TimeLimit.Check();
            double[] inward = [.. rates.Skip(next).Select(row => row[pivot])];
            var removal = new Removal(states[pivot], new(states, next, inward.Length), rates[pivot][next..], inward);
            removals.Add(removal);
            rates[pivot] = [];
            for (int index = 0; index < inward.Length; index++)
            {
                if (inward[index] > 0)
                {
                    Arnoldi.AddScaled(rates[next + index].AsSpan(next), inward[index] / removal.Escape, removal.Out);
                }
            }
        }
    }

    private void FindStationary(int kept)
    {
        stationary[kept] = 1;
        foreach (Removal removal in Enumerable.Reverse(removals))
        {
            stationary[removal.State] = removal.Sum(removal.In, stationary) / removal.Escape;
        }

        double total = stationary.Sum();
        for (int state = 0; state < Count; state++)
        {
            stationary[state] /= total;
        }
    }

    /// <summary>A state with the rates to and from the neighbours that it had when it was removed.</summary>
    private sealed record Removal(int State, ArraySegment<int> Neighbours, double[] Out, double[] In)
    {
        public double Escape { get; } = Out.Sum();

        public double Sum(double[] rates, double[] values)
        {
            double sum = 0;
            for (int index = 0; index < rates.Length; index++)
            {
                sum += rates[index] * values[Neighbours[index]];
            }

            return sum;
        }
    }
}
