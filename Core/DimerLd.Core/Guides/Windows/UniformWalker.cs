using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The dynamics without a guide where each position has at most one move and all moves have one rate, as for dimers.
/// The positions that can move are the first part of one list, which is half the work of <see cref="PlainWalker"/>.
/// </summary>
internal sealed unsafe class UniformWalker : AutomatonWalker
{
    private readonly double rate;
    private readonly double tiltedRate;
    private readonly byte* canMove;
    private readonly int* effectOfState;
    private readonly int* positions;
    private readonly int* rankOfPosition;
    private int movable;

    public UniformWalker(Model model, double field, WindowSpace space)
        : base(model, field, space, 0)
    {
        PositionKind moving = space.Kinds.First(kind => kind.EscapeRate > 0);
        (rate, tiltedRate) = (moving.EscapeRate, moving.TiltedRate(model.Rules, 0, field));
        canMove = Memory.Copy(space.KindOf.Select(kind => (byte)(space.Kinds[kind].EscapeRate > 0 ? 1 : 0)));
        effectOfState = Memory.Copy(space.KindOf.Select(kind => space.Kinds[kind].Effects[0]));
        positions = Memory.Allocate<int>(model.Grid.Count);
        rankOfPosition = Memory.Allocate<int>(model.Grid.Count);
    }

    public static bool Suits(WindowSpace space) =>
        space.Channels == 1
        && space.Model.Rules is { CountsJumps: true, Terms.Count: 0 }
        && space.Kinds.Select(kind => kind.EscapeRate).Where(rate => rate > 0).Distinct().Count() == 1;

    public override double LogWeight() => 0;

    public override double GuidedRate(Move move) => tiltedRate;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        Automaton automaton = Automaton;
        int* list = positions;
        int* ranks = rankOfPosition;
        ushort* windows = WindowMemory;
        int count = movable;
        int position = list[random.NextBelow(count)];
        int* around = automaton.Around + (position * automaton.AroundStride);
        Apply(effectOfState[windows[position]], around);
        ushort* next = automaton.Next;
        for (nint placement = 0, placements = automaton.Placements; placement < placements; placement++)
        {
            int at = around[placement];
            nint before = windows[at];
            nint after = windows[at] = next[(before * placements) + placement];

            // The swap with the edge of the list also runs where nothing changes, to spare a branch.
            (int could, int rank) = (canMove[before], ranks[at]);
            int edge = count - could;
            int other = list[edge];
            list[rank] = other;
            ranks[other] = rank;
            list[edge] = at;
            ranks[at] = edge;
            count = edge + canMove[after];
        }

        SetMovable(count);
        return 1;
    }

    public override void Rebuild()
    {
        int count = 0;
        for (int position = 0, last = Model.Grid.Count - 1; count <= last; position++)
        {
            int rank = canMove[WindowMemory[position]] == 1 ? count++ : last--;
            (positions[rank], rankOfPosition[position]) = (position, rank);
        }

        SetMovable(count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetMovable(int count) =>
        (movable, EscapeRate, GuidedEscapeRate) = (count, count * rate, count * tiltedRate);
}
