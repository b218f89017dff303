using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The storage of walkers that follow a <see cref="WindowSpace"/>. Cells, window states and any further integer caches
/// lie in one block, so a snapshot is one copy; all else is rebuilt from them.
/// </summary>
internal abstract unsafe class AutomatonWalker : Walker
{
    protected readonly PinnedMemory Memory = new();
    protected readonly Automaton Automaton;
    protected readonly byte* CellMemory;
    protected readonly ushort* WindowMemory;
    protected readonly byte* CacheMemory;

    private int lastEffect;

    protected AutomatonWalker(Model model, double field, WindowSpace space, int cacheBytes)
        : base(model, field)
    {
        int cellBytes = (model.Grid.Count + 63) & ~63;
        (Space, Automaton, SnapshotSize) = (space, Automaton.Of(space), (3 * cellBytes) + cacheBytes);
        CellMemory = Memory.Allocate<byte>(SnapshotSize);
        WindowMemory = (ushort*)(CellMemory + cellBytes);
        CacheMemory = CellMemory + (3 * cellBytes);
    }

    public WindowSpace Space { get; }

    public sealed override int LastEffect => lastEffect;

    public sealed override int SnapshotSize { get; }

    public sealed override ReadOnlySpan<byte> Cells => new(CellMemory, Model.Grid.Count);

    /// <summary>The state of each position's window.</summary>
    public ReadOnlySpan<ushort> Windows => new(WindowMemory, Model.Grid.Count);

    /// <summary>Where the window states lie in a snapshot.</summary>
    public int WindowsOffset => (int)((byte*)WindowMemory - CellMemory);

    public sealed override void Load(ReadOnlySpan<byte> cells)
    {
        cells[..Model.Grid.Count].CopyTo(new Span<byte>(CellMemory, Model.Grid.Count));
        Space.Read(Cells, new Span<ushort>(WindowMemory, Model.Grid.Count));
        FillCaches();
        Rebuild();
    }

    public sealed override void Save(Span<byte> snapshot) => new Span<byte>(CellMemory, SnapshotSize).CopyTo(snapshot);

    public sealed override void Restore(ReadOnlySpan<byte> snapshot)
    {
        snapshot.CopyTo(new Span<byte>(CellMemory, SnapshotSize));
        Rebuild();
    }

    /// <summary>Changes the cells by an effect, given the positions around it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Apply(int effect, int* around) => Automaton.Write(lastEffect = effect, around, CellMemory);

    /// <summary>Computes the caches that snapshots hold, from the cells and the window states.</summary>
    protected virtual void FillCaches() { }

    /// <summary>Computes everything that snapshots do not hold.</summary>
    protected abstract void Rebuild();
}
