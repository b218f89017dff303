using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Remembering;

/// <summary>
/// All that a walker needs in one configuration. In memory it is followed by the partial sums of its rates, padded to
/// whole groups, then by its exits, then by its cells.
/// </summary>
internal unsafe struct KnownState
{
    public double GuidedEscapeRate;
    public double EscapeRate;
    public double Potential;

    private const int Group = 8;

    private int exitCount;
    private int sumCount;

    public static int Bytes(int exits, int cells) =>
        sizeof(KnownState) + (Padded(exits) * sizeof(double)) + (exits * sizeof(Exit)) + cells;

    public static byte* Cells(KnownState* state) => (byte*)(Exits(state) + state->exitCount);

    /// <summary>Fills zeroed memory from where a walker stands.</summary>
    public static void Fill(KnownState* state, Walker walker, List<Move> moves)
    {
        (state->EscapeRate, state->Potential) = (walker.EscapeRate, walker.Potential);
        (state->exitCount, state->sumCount) = (moves.Count, Padded(moves.Count));
        walker.Cells.CopyTo(new Span<byte>(Cells(state), walker.Cells.Length));
        var sums = new Span<double>(state + 1, state->sumCount);
        foreach ((int index, Move move) in moves.Index())
        {
            sums[index] = state->GuidedEscapeRate += walker.GuidedRate(move);
            Exits(state)[index] = new Exit { Position = move.Position, Effect = move.Effect };
        }

        // No draw passes the last exit, even after rounding.
        sums[Math.Max(0, moves.Count - 1)..].Fill(double.PositiveInfinity);
    }

    /// <summary>The exit that a uniform number selects. Counting the sums passed mispredicts no branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Exit* Pick(KnownState* state, double uniform)
    {
        double drawn = uniform * state->GuidedEscapeRate;
        var sums = (double*)(state + 1);
        double* end = sums + state->sumCount;
        int passed = 0;
        if (!Vector128.IsHardwareAccelerated)
        {
            for (; sums < end; sums++)
            {
                passed += drawn >= *sums ? 1 : 0;
            }

            return (Exit*)end + passed;
        }

        var target = Vector256.Create(drawn);
        for (; sums < end; sums += Group)
        {
            uint low = Vector256.GreaterThanOrEqual(target, Vector256.Load(sums)).ExtractMostSignificantBits();
            uint high = Vector256.GreaterThanOrEqual(target, Vector256.Load(sums + 4)).ExtractMostSignificantBits();
            passed += BitOperations.PopCount(low | (high << 4));
        }

        return (Exit*)end + passed;
    }

    private static int Padded(int exits) => (exits + Group - 1) / Group * Group;

    private static Exit* Exits(KnownState* state) => (Exit*)((double*)(state + 1) + state->sumCount);
}

/// <summary>A possible move, and its target once that was reached.</summary>
internal unsafe struct Exit
{
    public KnownState* Target;
    public int Position;
    public int Effect;
}
