using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>
/// Looks one jump beyond the sampled states for those that a guide makes far too rare. A stay in y multiplies a weight
/// by φ = R_ref/(R_ref − λ + θ) on average, which is 1 under the exact guide. That factor has a power-law tail of index
/// φ/(φ − 1), so for φ above 2 it has no variance, and n visits miss a share n^(−1/φ) of its mean.
/// </summary>
internal static class HiddenStates
{
    private const int MostLooks = 2048;
    private const int MostStates = 64;

    // A look costs about as much as a jump for each cell, so this keeps them to an eighth of the run.
    private const int JumpsPerCellLooked = 8;

    /// <summary>What a run has probably missed of the total θ, and of the total k: a visit takes a jump in and one out.</summary>
    /// <param name="walker">A walker under the run's guide.</param>
    /// <param name="samples">Gives about a number of the run's tilted configurations.</param>
    /// <param name="jumps">The run's jumps.</param>
    /// <param name="theta">Its θ.</param>
    /// <param name="covered">The time that it has covered.</param>
    public static (double Theta, double K) Missed(
        Walker walker,
        Func<int, IEnumerable<byte[]>> samples,
        long jumps,
        double theta,
        double covered
    )
    {
        (Model model, var random) = (walker.Model, new RandomStream((ulong)jumps));
        int looks = (int)Math.Min(MostLooks, jumps / JumpsPerCellLooked / model.Grid.Count);
        byte[][] states = double.IsFinite(theta) ? [.. samples(Math.Min(MostStates, looks / 4))] : [];
        var hidden = new List<(double Factor, double Flux)>();
        foreach (byte[] cells in states)
        {
            List<Move> moves = model.MovesFrom(cells);
            int count = Math.Min(moves.Count, looks / states.Length);
            int first = random.NextBelow(moves.Count);
            walker.Load(cells);
            var tried = Enumerable
                .Range(0, count)
                .Select(index => moves[(first + (index * moves.Count / count)) % moves.Count])
                .Select(move => (Move: move, Rate: walker.GuidedRate(move)))
                .ToList();
            foreach ((Move move, double rate) in tried)
            {
                walker.Load(model.After(cells, move));

                // No state can outlast θ. One that seems to belongs to another phase, which is for the bounds to find.
                double factor =
                    walker.GuidedEscapeRate / (walker.EscapeRate + (walker.Field * walker.Potential) + theta);
                if (factor is > 2 and < double.PositiveInfinity)
                {
                    hidden.Add((factor, rate * moves.Count / count / states.Length));
                }
            }
        }

        (double missed, double visits) = (0, 1);
        foreach ((double factor, double flux) in hidden.OrderByDescending(state => state.Factor))
        {
            visits += flux * covered;
            missed += flux * (factor - 2) * Math.Pow(visits, -1 / factor);
        }

        return (missed, 2 * missed * model.Rules.Effects.Max(effect => Math.Abs(effect.Increment)));
    }
}
