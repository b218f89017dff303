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
    private const int StatesPerChain = 16;

    // A look costs about as much as a jump for each cell, so this keeps them to an eighth of the run.
    private const int JumpsPerCellLooked = 8;

    /// <summary>What the run has probably missed of the total θ.</summary>
    /// <param name="walker">A walker under the chains' guide.</param>
    /// <param name="chains">The chains.</param>
    /// <param name="theta">Their θ.</param>
    /// <param name="covered">The time that they have covered.</param>
    public static double MissedTheta(Walker walker, IReadOnlyList<Chain> chains, double theta, double covered)
    {
        (Model model, var random) = (walker.Model, new RandomStream((ulong)chains.Sum(chain => chain.Jumps)));
        int looks = (int)Math.Min(MostLooks, chains.Sum(chain => chain.Jumps) / JumpsPerCellLooked / model.Grid.Count);
        byte[][] states = [.. chains.SelectMany(chain => chain.Samples(Math.Min(StatesPerChain, looks / 4 / chains.Count)))];
        var hidden = new List<(double Factor, double Flux)>();
        foreach (byte[] cells in states)
        {
            List<Move> moves = model.MovesFrom(cells);
            int count = Math.Min(moves.Count, looks / states.Length);
            int first = random.NextBelow(moves.Count);
            walker.Load(cells);
            var tried = Enumerable.Range(0, count).Select(index => moves[(first + (index * moves.Count / count)) % moves.Count])
                .Select(move => (Move: move, Rate: walker.GuidedRate(move))).ToList();
            foreach ((Move move, double rate) in tried)
            {
                walker.Load(model.After(cells, move));

                // No state can outlast θ. One that seems to belongs to another phase, which is for the bounds to find.
                double factor = walker.GuidedEscapeRate / (walker.EscapeRate + (walker.Field * walker.Potential) + theta);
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

        return missed;
    }
}
