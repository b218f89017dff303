using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Remembering;

/// <summary>
/// Where few states dominate, as in an inactive phase, each is worked out once by another walker. A jump between known
/// states then follows a link, whatever the guide. Snapshots may pass only between the walkers of one memory.
/// </summary>
internal sealed unsafe class RememberingWalker(Walker inner, StateMemory memory) : Walker(inner.Model, inner.Field)
{
    private readonly int cellCount = inner.Model.Grid.Count;
    private readonly double[] increments = [.. inner.Model.Rules.Effects.Select(effect => effect.Increment)];
    private StateGraph graph = memory.Graph;
    private KnownState* state;
    private int lastEffect;

    public override int LastEffect => lastEffect;

    public override ReadOnlySpan<byte> Cells => new(KnownState.Cells(state), cellCount);

    public override int SnapshotSize => cellCount + sizeof(Bookmark);

    public override double LogWeight()
    {
        inner.Load(Cells);
        return inner.LogWeight();
    }

    public override void Load(ReadOnlySpan<byte> cells)
    {
        byte[] copy = [.. cells[..cellCount]];
        graph = memory.Graph;
        Enter(graph.Recall(copy, inner));
    }

    public override void Save(Span<byte> snapshot)
    {
        Cells.CopyTo(snapshot);
        MemoryMarshal.Write(snapshot[cellCount..], new Bookmark(graph.Serial, (nint)state));
    }

    public override void Restore(ReadOnlySpan<byte> snapshot)
    {
        if (MemoryMarshal.Read<Bookmark>(snapshot[cellCount..]) is var bookmark && bookmark.Serial == graph.Serial)
        {
            Enter((KnownState*)bookmark.State);
            return;
        }

        Load(snapshot);
    }

    public override double GuidedRate(Move move)
    {
        inner.Load(Cells);
        return inner.GuidedRate(move);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override double Jump(ref RandomStream random)
    {
        Exit* exit = KnownState.Pick(state, random.NextUniform());
        double increment = increments[lastEffect = exit->Effect];
        Enter(exit->Target is var known && known is not null ? known : Explore(exit));
        return increment;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private KnownState* Explore(Exit* exit)
    {
        byte[] cells = Model.After(Cells, new Move(exit->Position, exit->Effect, 0));
        (StateGraph left, graph) = (graph, memory.Graph);
        KnownState* target = graph.Recall(cells, inner);
        if (left == graph)
        {
            Volatile.Write(ref *(nint*)&exit->Target, (nint)target);
        }

        return target;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enter(KnownState* next)
    {
        state = next;
        (EscapeRate, GuidedEscapeRate, Potential) = (next->EscapeRate, next->GuidedEscapeRate, next->Potential);
    }

    private readonly record struct Bookmark(long Serial, nint State);
}
