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
    private bool hasCells;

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
        ChangeCaches(hasCells ? Cells : [], cells[..Model.Grid.Count]);
        hasCells = true;
        cells[..Model.Grid.Count].CopyTo(new Span<byte>(CellMemory, Model.Grid.Count));
        Space.Read(Cells, new Span<ushort>(WindowMemory, Model.Grid.Count));
        FillCaches();
        Rebuild();
    }

    public override void Save(Span<byte> snapshot) => new Span<byte>(CellMemory, SnapshotSize).CopyTo(snapshot);

    public override void Restore(ReadOnlySpan<byte> snapshot)
    {
        snapshot.CopyTo(new Span<byte>(CellMemory, SnapshotSize));
        hasCells = true;
        Rebuild();
    }

    /// <summary>Takes the cells and windows of a walker in the same space. The rates must then be rebuilt.</summary>
    public void CopyFrom(AutomatonWalker other) =>
        new Span<byte>(other.CellMemory, (int)(CacheMemory - CellMemory)).CopyTo(
            new Span<byte>(CellMemory, SnapshotSize)
        );

    /// <summary>Changes the cells by an effect, given the positions around it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Apply(int effect, int* around) => Automaton.Write(lastEffect = effect, around, CellMemory);

    /// <summary>Takes the caches that follow the cells to other cells, from none if the first are empty.</summary>
    protected virtual void ChangeCaches(ReadOnlySpan<byte> before, ReadOnlySpan<byte> after) { }

    /// <summary>Computes the caches that follow the window states.</summary>
    protected virtual void FillCaches() { }

    /// <summary>Computes everything that snapshots do not hold.</summary>
    public abstract void Rebuild();
}
