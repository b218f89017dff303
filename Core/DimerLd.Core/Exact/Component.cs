namespace DimerLd.Core.Exact;

/// <summary>States that can all reach each other, and the jumps among them.</summary>
/// <param name="States">Their numbers in the whole graph, ascending.</param>
/// <param name="Graph">The irreducible block of the generator.</param>
/// <param name="IsClosed">Whether no jump leaves them. Otherwise they are transient.</param>
internal sealed record Component(int[] States, JumpGraph Graph, bool IsClosed)
{
    /// <summary>
    /// Tarjan's algorithm, from state 0, which reaches all others. A component follows those that it can reach.
    /// </summary>
    public static Component[] Split(JumpGraph graph)
    {
        const int Finished = int.MaxValue;
        (int[] visit, int[] lowest, int[] nextJump) = (new int[graph.Count], new int[graph.Count], [.. graph.Starts]);
        (Stack<int> path, Stack<int> open, List<Component> found) = (new([0]), [], []);
        int clock = 0;
        while (path.TryPeek(out int state))
        {
            if (visit[state] == 0)
            {
                lowest[state] = visit[state] = ++clock;
                open.Push(state);
            }

            if (nextJump[state] < graph.Starts[state + 1])
            {
                int target = graph.Targets[nextJump[state]];
                if (visit[target] == 0)
                {
                    path.Push(target);
                    continue;
                }

                lowest[state] = Math.Min(lowest[state], lowest[target]);
                nextJump[state]++;
            }
            else if (lowest[path.Pop()] == visit[state])
            {
                var members = new List<int>();
                while (lowest[state] != Finished)
                {
                    members.Add(open.Pop());
                    lowest[members[^1]] = Finished;
                }

                found.Add(Of(graph, [.. members.Order()]));
            }
        }

        return [.. found];
    }

    private static Component Of(JumpGraph graph, int[] states)
    {
        JumpGraph block =
            states.Length == graph.Count
                ? graph
                : graph.Keep(states, state => Math.Max(-1, Array.BinarySearch(states, state)));
        int jumps = states.Sum(state => graph.Starts[state + 1] - graph.Starts[state]);
        return new Component(states, block, IsClosed: block.Targets.Length == jumps);
    }
}
