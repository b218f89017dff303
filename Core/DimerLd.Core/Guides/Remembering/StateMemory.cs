using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Remembering;

/// <summary>
/// The states that walkers under one guide and field have met, up to a size at which it starts afresh. A state depends
/// on its cells alone, so what is remembered or forgotten changes no result.
/// </summary>
internal sealed class StateMemory(long mostBytes = 96 << 20)
{
    private const int TrialJumps = 30_000;

    // The cost of working out a state grows with its cells, from that of this many.
    private const int CellsOfOverhead = 30;
    private const int MostCellsInTrial = 300_000;

    private readonly Lock gate = new();
    private StateGraph graph = new(1);

    /// <summary>The graph that new states go into. A full one lives on until its last walker leaves it.</summary>
    public StateGraph Graph
    {
        get
        {
            lock (gate)
            {
                return graph = graph.Bytes > mostBytes ? new StateGraph(graph.Serial + 1) : graph;
            }
        }
    }

    /// <summary>A memory for a walker's dynamics, or null if a trial run meets too many states for it.</summary>
    public static StateMemory? IfWorthwhile(Walker walker, byte[] start, ulong seed)
    {
        // Next to an absorbing state a walker picks its move from a list, and a memory would only slow that.
        if (walker.Model.Survival is not null)
        {
            return null;
        }

        (var memory, var random) = (new StateMemory(), new RandomStream(seed));
        var trial = new RememberingWalker(walker, memory);
        trial.Load(start);
        for (int jump = 0; jump < TrialJumps; jump++)
        {
            if (
                memory.graph.Count * (start.Length + CellsOfOverhead) > MostCellsInTrial
                || trial.GuidedEscapeRate is not (> 0 and < double.MaxValue)
            )
            {
                return null;
            }

            trial.Jump(ref random);
        }

        return memory;
    }
}
