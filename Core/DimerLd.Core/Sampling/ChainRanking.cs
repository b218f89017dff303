using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>Tells apart chains of one branch that have settled in different phases.</summary>
internal sealed class ChainRanking
{
    public ChainRanking(IReadOnlyList<Chain> chains, Func<Chain, Estimate> thetaOf, ChainEvidence evidence)
    {
        Estimate[] thetas = [.. chains.Select(thetaOf)];
        bool Speaks(int chain) => chains[chain].Renewals >= Thresholds.RenewalsToSpeak;
        Leader = Enumerable
            .Range(0, chains.Count)
            .MaxBy(chain => Speaks(chain) ? thetas[chain].Value - thetas[chain].Error : double.MinValue);
        LeadingTheta = Speaks(Leader) ? thetas[Leader] : Estimate.Missing;
        bool disagree = evidence is { Disagree: true, Jumps: >= Thresholds.FewestJumps };
        Laggards =
        [
            .. Enumerable
                .Range(0, chains.Count)
                .Where(chain => disagree && LeadingTheta.Exceeds(thetas[chain]) > Thresholds.Decisive),
        ];
    }

    /// <summary>The chain with the largest θ of its own.</summary>
    public int Leader { get; }

    public Estimate LeadingTheta { get; }

    /// <summary>The chains that are stuck in a phase of lower θ than the leader's.</summary>
    public int[] Laggards { get; }
}
