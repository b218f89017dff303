using DimerLd.Core.Execution;
using DimerLd.Core.Models;

namespace DimerLd.Core.Phases;

/// <summary>
/// Takes a configuration towards a target by the model's own moves, so that the result is reachable whatever the rules
/// conserve or forbid. Sites are ranked, and a move is made if it helps the highest site that it helps or harms. That
/// sorts particles into a jam, and empties a facilitated chain from its far end.
/// </summary>
internal static class Steering
{
    private const int MostLooks = 2_000_000;

    /// <param name="model">The model.</param>
    /// <param name="from">A reachable configuration.</param>
    /// <param name="target">The state that is wanted at a site.</param>
    /// <param name="lowFirst">Whether low positions rank highest.</param>
    /// <param name="axis">An axis whose coordinate comes before the position in that ranking.</param>
    public static byte[] Towards(Model model, byte[] from, Func<Site, int> target, bool lowFirst, int? axis = null)
    {
        (Grid grid, byte[] cells, IReadOnlyList<Effect> effects) = (model.Grid, [.. from], model.Rules.Effects);
        int[] wanted =
        [
            .. cells.Select(
                (symbol, at) => model.Alphabet.IsFree(symbol) ? target(grid.SiteAt(at)) : -1
            ),
        ];
        int[] places = [.. cells.Select((_, at) => at + (axis is int along ? grid.SiteAt(at)[along] * grid.Count : 0))];

        // A species is right or wrong, and an occupation number nearer or further.
        int Miss(int state, int at) =>
            model.Alphabet.CountsParticles ? Math.Abs(state - wanted[at]) : state == wanted[at] ? 0 : 1;
        bool Helps(Effect effect, int position)
        {
            (int highest, bool helps) = (int.MinValue, false);
            foreach (SiteChange site in effect.Changes)
            {
                int at = grid.Shift(position, site.At);
                if (
                    (lowFirst ? -places[at] : places[at]) is var rank
                    && rank > highest
                    && Miss(site.From, at) != Miss(site.To, at)
                )
                {
                    (highest, helps) = (rank, Miss(site.To, at) < Miss(site.From, at));
                }
            }

            return helps;
        }

        var moves = new List<Move>();
        Move? NextHelpful(int position, int last)
        {
            moves.Clear();
            model.Finder.AddMoves(cells, position, position + 1, moves);
            foreach (Move move in moves)
            {
                if (
                    move.Effect > last
                    && Helps(effects[move.Effect], position)
                    && !(model.Survival is not null && model.IsAbsorbing(model.After(cells, move)))
                )
                {
                    return move;
                }
            }

            return null;
        }

        for ((int looks, bool hasMoved) = (0, true); hasMoved && looks < MostLooks; looks += cells.Length)
        {
            hasMoved = false;
            TimeLimit.Check();
            for (int step = 0; step < cells.Length; step++)
            {
                int position = lowFirst ? step : cells.Length - 1 - step;
                for (int last = -1; NextHelpful(position, last) is { } move; last = move.Effect)
                {
                    model.Make(move, cells);
                    hasMoved = true;
                }
            }
        }

        return cells;
    }
}
