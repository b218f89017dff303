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
    /// <param name="target">The state that is wanted at (x, y).</param>
    /// <param name="lowFirst">Whether low positions rank highest.</param>
    public static byte[] Towards(Model model, byte[] from, Func<int, int, int> target, bool lowFirst)
    {
        (Grid grid, byte[] cells, IReadOnlyList<Effect> effects) = (model.Grid, [.. from], model.Rules.Effects);
        int[] wanted =
        [
            .. cells.Select(
                (symbol, at) => model.Alphabet.IsFree(symbol) ? target(at % grid.Width, at / grid.Width) : -1
            ),
        ];
        bool Helps(Effect effect, int position)
        {
            (int highest, bool helps) = (int.MinValue, false);
            foreach (SiteChange site in effect.Changes)
            {
                int at = grid.Shift(position, site.X, site.Y);
                if (
                    (lowFirst ? -at : at) is var rank
                    && rank > highest
                    && (site.From == wanted[at] || site.To == wanted[at])
                )
                {
                    (highest, helps) = (rank, site.To == wanted[at]);
                }
            }

            return helps;
        }

        for ((int looks, bool hasMoved) = (0, true); hasMoved && looks < MostLooks; looks += cells.Length)
        {
            hasMoved = false;
            TimeLimit.Check();
            for (int step = 0; step < cells.Length; step++)
            {
                int position = lowFirst ? step : cells.Length - 1 - step;
                for (int index = 0; index < effects.Count; index++)
                {
                    Effect effect = effects[index];
                    if (
                        cells[position] == effect.Changes[0].From
                        && model.Rules.RateOf(effect, new GridSurroundings(grid, cells, position)) > 0
                        && Helps(effect, position)
                        && !(
                            model.Survival is not null
                            && model.IsAbsorbing(model.After(cells, new Move(position, index, 0)))
                        )
                    )
                    {
                        foreach (SiteChange site in effect.Changes)
                        {
                            cells[grid.Shift(position, site.X, site.Y)] = (byte)site.To;
                        }

                        hasMoved = true;
                    }
                }
            }
        }

        return cells;
    }
}
