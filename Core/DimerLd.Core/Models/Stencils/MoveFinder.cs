using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DimerLd.Core.Models;

/// <summary>
/// Lists the moves of a configuration, at a cost that follows the sites that the rules read, not the number of rules.
/// </summary>
internal sealed class MoveFinder
{
    private readonly int cellCount;
    private readonly int symbols;
    private readonly int stride;
    private readonly int[] kindOf;
    private readonly int[] shifts;
    private readonly int[] digits;
    private readonly Part[][] ofSublattice;
    private readonly Part[] ofTerms;

    public MoveFinder(Model model)
    {
        (Grid grid, Stencils, symbols) = (model.Grid, RuleStencil.Of(model), model.Alphabet.Count);
        Site[] sites = [.. Stencils.SelectMany(each => each.Stencil.Sites)];
        var around = new Shifts(grid, sites);
        (cellCount, stride, kindOf) = (grid.Cells, sites.Length, around.KindOf);
        shifts =
        [
            .. around
                .Table(sites)
                .Select((shift, index) => shift + (sites[index % sites.Length].Sublattice * grid.Cells)),
        ];
        digits = [.. Stencils.SelectMany(each => each.Stencil.Digits.SelectMany(row => row))];
        int end = 0;
        Part[] parts =
        [
            .. Stencils.Select(each => new Part(each, end, end += each.Stencil.Sites.Length, each.Stencil.Size)),
        ];
        ILookup<int, Part> byAnchor = parts.ToLookup(part =>
            part.Rules.Channel == RuleStencil.OfTerms ? -1 : sites[part.First].Sublattice
        );
        ofSublattice = [.. Enumerable.Range(0, grid.Sublattices).Select(sublattice => byAnchor[sublattice].ToArray())];
        ofTerms = [.. byAnchor[-1]];
    }

    public IReadOnlyList<RuleStencil> Stencils { get; }

    /// <summary>Appends the moves of a range of positions, by position, then by effect.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddMoves(ReadOnlySpan<byte> cells, int first, int end, List<Move> moves)
    {
        (int sublattice, int cell) = Math.DivRem(first, cellCount);
        for (int position = first; position < end; position++, cell++)
        {
            (sublattice, cell) = cell == cellCount ? (sublattice + 1, 0) : (sublattice, cell);
            int before = moves.Count;
            foreach (ref readonly Part part in ofSublattice[sublattice].AsSpan())
            {
                if (
                    KeyOf(part, cells, cell) is var key
                    && key < part.Size
                    && part.Rules.RateAt(key, cell) is > 0 and var rate
                )
                {
                    Add(moves, before, new Move(position, part.Rules.Effects[key], rate));
                }
            }
        }
    }

    /// <summary>What the local terms of a cell add to the observable per unit of time.</summary>
    public double PotentialAt(ReadOnlySpan<byte> cells, int cell)
    {
        double potential = 0;
        foreach (ref readonly Part part in ofTerms.AsSpan())
        {
            potential += part.Rules.RateAt(Math.Min(KeyOf(part, cells, cell), part.Size), cell);
        }

        return potential;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(List<Move> moves, int first, Move move)
    {
        int at = moves.Count;
        while (at > first && moves[at - 1].Effect > move.Effect)
        {
            at--;
        }

        if (at > first && moves[at - 1].Effect == move.Effect)
        {
            CollectionsMarshal.AsSpan(moves)[at - 1] = move with { Rate = moves[at - 1].Rate + move.Rate };
            return;
        }

        moves.Insert(at, move);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int KeyOf(in Part part, ReadOnlySpan<byte> cells, int cell)
    {
        (int key, int row) = (0, kindOf[cell] * stride);
        for (int site = part.First; site < part.End && key < part.Size; site++)
        {
            key += digits[(site * symbols) + cells[cell + shifts[row + site]]];
        }

        return key;
    }

    /// <summary>A stencil, and where its sites lie among those of all.</summary>
    private readonly record struct Part(RuleStencil Rules, int First, int End, int Size);
}
