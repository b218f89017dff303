using System.Collections.Concurrent;

namespace DimerLd.Core.Models;

/// <summary>
/// Tells the jumps that end in a configuration with no way out. Dropping them, while they still count in the escape
/// rate, leaves the generator of the trajectories that survive.
/// </summary>
internal sealed class Survival
{
    private const int MostCellsKept = 50_000_000;

    private readonly Model model;
    private readonly double mostEndangeredRate;
    private readonly ConcurrentDictionary<byte[], Move[]?> known = new(new SameCells());
    private int cellsKept;

    public Survival(Model model)
    {
        (this.model, RuleTable rules) = (model, model.Rules);
        Grid changed = Site.Box([.. Enumerable.Range(0, rules.Channels).SelectMany(rules.SitesOf)]);
        double touched = Enumerable
            .Range(0, Site.Axes)
            .Aggregate(1.0, (cells, axis) => cells * (rules.Footprint[axis] + changed[axis] - 1));

        // A fatal jump must stop all the others, and it reaches only so many positions. The margin is for rounding.
        mostEndangeredRate =
            1.001
            * touched
            * rules.Effects.GroupBy(effect => effect.Channel).Sum(channel => channel.Max(model.FastestRateOf));
    }

    /// <summary>The moves that leave a way out, or null if all do.</summary>
    public Move[]? SafeMoves(ReadOnlySpan<byte> cells, double escapeRate)
    {
        if (escapeRate > mostEndangeredRate)
        {
            return null;
        }

        byte[] copy = cells.ToArray();
        if (!known.TryGetValue(copy, out Move[]? safe))
        {
            List<Move> moves = model.MovesFrom(copy);
            safe = moves.RemoveAll(move => model.IsAbsorbing(model.After(copy, move))) > 0 ? [.. moves] : null;
            if (Interlocked.Add(ref cellsKept, copy.Length + 100) > MostCellsKept)
            {
                cellsKept = 0;
                known.Clear();
            }

            known[copy] = safe;
        }

        return safe;
    }

    private sealed class SameCells : IEqualityComparer<byte[]>
    {
        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public int GetHashCode(byte[] obj)
        {
            var hash = default(HashCode);
            hash.AddBytes(obj);
            return hash.ToHashCode();
        }
    }
}
