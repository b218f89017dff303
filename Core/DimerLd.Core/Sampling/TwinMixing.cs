using DimerLd.Core.Execution;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>
/// How far trajectories fall short of mixing twins: phases with about the same θ, which tunnelling raises above that of
/// either. A guide mostly favours one, and the slow crossing leaves no mark on the signal or on λ. So a further chain
/// counts how often a trajectory lies nearer to another twin than to the favoured one.
/// </summary>
internal static class TwinMixing
{
    private const int LooksPerLength = 16;
    private const int SamplesPerLook = 32;

    /// <summary>About what the total θ lacks, from a chain that has just started; null if the time runs out first.</summary>
    public static double? Unresolved(Chain chain, IReadOnlyList<byte[]> twins, Budget budget)
    {
        (List<byte[]> middles, List<byte[]> others) = ([], []);
        int looks = 0;
        while (looks < Thresholds.FewestRenewals * LooksPerLength)
        {
            ChainTask.Run(chain, chain.Steps + (chain.Plan.Segments / LooksPerLength), budget);
            if (budget.IsExhausted)
            {
                return null;
            }

            if (chain.Renewals >= Thresholds.RenewalsToSpeak)
            {
                middles.AddRange(chain.Middles());
                others.AddRange(chain.Samples(SamplesPerLook));
                looks++;
            }
        }

        // Middles go further, but a population has few of them, and they can miss a rare crossing.
        double share = Math.Max(MinorityShare(middles, twins), MinorityShare(others, twins));
        return Thresholds.MissedPerCrossing * OfTwoLevels(share, chain.Plan.Time);
    }

    /// <summary>
    /// Two equal levels that exchange at the rate γ, with both ends of a trajectory in one. Its middle is in the other with
    /// the share (1 − sech γT)/2, and it grows more slowly than the mixed state by γ(1 − tanh γT).
    /// </summary>
    public static double OfTwoLevels(double share, double time) =>
        share < 0.5 && Math.Acosh(1 / (1 - (2 * share))) is var crossings
            ? crossings / time * (1 - Math.Tanh(crossings))
            : 0;

    /// <summary>What θ and k lack with it. The rate is exponential in a barrier, which grows about in proportion to s.</summary>
    public static ErrorTerm Missing(double rate, double jumpRate, double field) =>
        new(
            "tunnelling between twins",
            rate,
            rate > 0 ? rate * Math.Max(1, Math.Log(jumpRate / rate)) / Math.Abs(field) : 0
        );

    /// <summary>The share of samples that are not nearest to the favoured twin, or zero if their clouds of samples overlap.</summary>
    public static double MinorityShare(IReadOnlyList<byte[]> samples, IReadOnlyList<byte[]> twins)
    {
        int[][] distances = [.. samples.Select(cells => twins.Select(twin => Distance(cells, twin)).ToArray())];
        int apart = twins.Skip(1).Max(twin => Distance(twins[0], twin));
        if (samples.Count == 0 || apart <= 2 * distances.Average(row => row.Min()))
        {
            return 0;
        }

        int favoured = Enumerable.Range(0, twins.Count).Max(twin => distances.Count(row => row[twin] == row.Min()));
        return 1 - ((double)favoured / samples.Count);
    }

    private static int Distance(byte[] one, byte[] other) => one.Zip(other).Count(pair => pair.First != pair.Second);
}
