using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>A <see cref="WindowSpace"/> laid out flat on its model's grid, for the loops over jumps.</summary>
internal sealed unsafe class Automaton
{
    public readonly int Channels;
    public readonly int Placements;
    public readonly int PlacementsThatChangeMoves;
    public readonly ushort* Next;
    public readonly ushort* KindOf;
    public readonly double* EscapeOfKind;
    public readonly double* PotentialOfKind;

    /// <summary>Indexed by kind, then channel.</summary>
    public readonly int* EffectOfKind;

    public readonly double* IncrementOfEffect;

    /// <summary>
    /// For each position, the positions of the windows that its jump touches, then of the cells it may change.
    /// </summary>
    public readonly int* Around;

    public readonly int AroundStride;

    private static readonly ConditionalWeakTable<WindowSpace, Automaton> Built = [];

    private readonly PinnedMemory memory = new();
    private readonly int* firstWriteOfEffect;
    private readonly (int Neighbour, int State)* writes;

    private Automaton(WindowSpace space)
    {
        (Grid grid, IReadOnlyList<Effect> effects) = (space.Model.Grid, space.Model.Rules.Effects);
        (Channels, Placements, PlacementsThatChangeMoves) = (
            space.Channels,
            space.Placements.Length,
            space.PlacementsThatChangeMoves
        );
        Next = memory.Copy(space.Next);
        KindOf = memory.Copy(space.KindOf);
        EscapeOfKind = memory.Copy(space.Kinds.Select(kind => kind.EscapeRate));
        PotentialOfKind = memory.Copy(space.Kinds.Select(kind => kind.Potential));
        EffectOfKind = memory.Copy(space.Kinds.SelectMany(kind => kind.Effects));
        IncrementOfEffect = memory.Copy(effects.Select(effect => effect.Increment));

        SiteChange[] changes = [.. effects.SelectMany(effect => effect.Changes)];
        List<(int X, int Y)> offsets = [.. space.Placements.Union(changes.Select(site => (site.X, site.Y)))];
        AroundStride = offsets.Count;
        Around = memory.Copy(
            Enumerable.Range(0, grid.Count).SelectMany(at => offsets.Select(by => grid.Shift(at, by.X, by.Y)))
        );
        writes = memory.Copy(changes.Select(site => (offsets.IndexOf((site.X, site.Y)), site.To)));
        firstWriteOfEffect = memory.Copy(
            Enumerable
                .Range(0, effects.Count + 1)
                .Select(count => effects.Take(count).Sum(effect => effect.Changes.Length))
        );
    }

    public static Automaton Of(WindowSpace space) => Built.GetValue(space, key => new Automaton(key));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(int effect, int* around, byte* cells)
    {
        (int Neighbour, int State)* end = writes + firstWriteOfEffect[effect + 1];
        for ((int Neighbour, int State)* write = writes + firstWriteOfEffect[effect]; write < end; write++)
        {
            cells[around[write->Neighbour]] = (byte)write->State;
        }
    }
}
