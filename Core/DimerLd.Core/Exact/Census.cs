using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>A count of the configurations that the rules reach, up to a limit. It is far quicker than listing them.</summary>
/// <param name="States">Those that were met.</param>
/// <param name="Jumps">About how many jumps they have.</param>
/// <param name="FastestEscape">The largest escape rate that was met.</param>
/// <param name="IsComplete">Whether there are no more.</param>
internal sealed record Census(long States, double Jumps, double FastestEscape, bool IsComplete)
{
    /// <summary>Whether a <see cref="ConfigurationSpace"/> could not hold them.</summary>
    public bool IsTooLarge { get; init; }

    public static Census Of(Model model, long most)
    {
        if (model is IListsOrbits own)
        {
            return own.Census;
        }

        most = Math.Min(most, ConfigurationSpace.Capacity(model));
        static ulong KeyOf(int position, int symbol) => RandomStream.Derive((ulong)position, "", symbol);

        // Where moves are many, so are new neighbours, and a limit is passed after a look at few states.
        var waiting = new PriorityQueue<(byte[] Before, Move? Move, ulong Key), int>([((model.Initial, null, 0), 0)]);
        (HashSet<ulong> seen, long looks, long jumps, double fastest) = ([0], 0, 0, 0);
        while (seen.Count <= most && waiting.TryDequeue(out var state, out _))
        {
            if (looks++ % 64 == 0)
            {
                TimeLimit.Check();
            }

            byte[] cells = state.Move is { } last ? model.After(state.Before, last) : state.Before;
            double escape = 0;
            List<Move> moves = model.MovesFrom(cells);
            foreach (Move move in moves)
            {
                ulong key = state.Key;
                foreach (SiteChange site in model.Rules.Effects[move.Effect].Changes)
                {
                    int at = model.Grid.Shift(move.Position, site.At);
                    key ^= KeyOf(at, site.From) ^ KeyOf(at, site.To);
                }

                if (seen.Add(key))
                {
                    waiting.Enqueue((cells, move, key), -moves.Count);
                }

                (jumps, escape) = (jumps + 1, escape + move.Rate);
            }

            fastest = Math.Max(fastest, escape);
        }

        return new Census(seen.Count, (double)jumps / looks * seen.Count, fastest, seen.Count <= most)
        {
            IsTooLarge = seen.Count > ConfigurationSpace.Capacity(model) || jumps > ConfigurationSpace.MostJumps,
        };
    }
}
