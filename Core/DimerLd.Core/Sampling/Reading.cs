using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>What a set of chains says so far, and what the checks find against it.</summary>
internal sealed class Reading
{
    public Reading(Walker walker, ChainPlan plan, IReadOnlyList<Chain> chains, double jumpRate, bool isGuided = true)
    {
        (Estimates, Time) = (new Estimators(chains, plan, walker, jumpRate, isGuided), plan.Time);
        Evidence = new ChainEvidence(
            [Estimates.RawTheta, Estimates.RawK],
            chains.Sum(chain => chain.Jumps),
            chains.Min(chain => chain.Renewals),
            chains.All(chain => chain.StepsBeforeRenewal <= ChainAnalysis.BurnIn * chain.Steps)
        )
        {
            IsComplete = Estimates.IsComplete,
            Limit = Estimates.Limit,
            Population = Estimates.Population,
            Hidden = Estimates.Hidden,
            MissedRenewals = Estimates.MissedRenewals,
            IsStrayCovered = Estimates.IsStrayCovered,
        };
        (Findings, Ranking) = (ChainChecks.Apply(Evidence), new ChainRanking(chains, Estimates, Evidence));
    }

    public Estimators Estimates { get; }

    public ChainEvidence Evidence { get; }

    public IReadOnlyList<Finding> Findings { get; }

    public ChainRanking Ranking { get; }

    public double Time { get; }

    public Estimate Theta => Estimates.Theta;

    public Estimate K => Estimates.K;

    public bool IsTrusted => Findings.Count == 0;

    /// <summary>Whether a moment more would turn the floor of θ's error into a measured error.</summary>
    public bool CanSharpenCheaply => Estimates.IsThetaAtFloor && Evidence.Jumps < Thresholds.CheapJumps;

    /// <summary>Whether every chain has left its start behind, so that θ is at least that of some real phase.</summary>
    public bool HasMoved => Evidence.Renewals >= Thresholds.RenewalsToSpeak;

    public bool Calls(Remedy remedy) => Findings.Any(finding => finding.Remedy == remedy);
}
