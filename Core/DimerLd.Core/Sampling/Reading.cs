using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>What a set of chains says so far, and what the checks find against it.</summary>
internal sealed class Reading
{
    public Reading(Walker walker, ChainPlan plan, IReadOnlyList<Chain> chains, double jumpRate, Guide? guide = null)
    {
        (Estimates, Time) = (new Estimators(chains, plan, walker, jumpRate), plan.Time);
        Errors = new ErrorBudget(Estimates, chains, walker, jumpRate, guide);
        (double ofTheta, double ofK) = ErrorTerm.Total(Errors.Terms);
        (Theta, K) = (new Estimate(Estimates.Theta.Value, ofTheta), new Estimate(Estimates.K.Value, ofK));
        Evidence = ChainDiagnostics.Of(walker.Model, chains, plan, Estimates, Errors);
        Findings = ChainChecks.Apply(Evidence);
        Ranking = new ChainRanking(chains, chain => Estimates.ThetaOf(chain).Widened(Errors.Floor), Evidence);
    }

    public Estimators Estimates { get; }

    public ErrorBudget Errors { get; }

    public ChainEvidence Evidence { get; }

    public IReadOnlyList<Finding> Findings { get; }

    public ChainRanking Ranking { get; }

    public double Time { get; }

    public Estimate Theta { get; }

    public Estimate K { get; }

    /// <summary>The time through which the slowest chain has moved.</summary>
    public double Duration => Time * Evidence.Renewals;

    public bool IsTrusted => Findings.Count == 0;

    /// <summary>Whether every chain has left its start behind, so that θ is at least that of some real phase.</summary>
    public bool HasMoved => Evidence.Renewals >= Thresholds.RenewalsToSpeak;

    public bool Calls(Remedy remedy) => Findings.Any(finding => finding.Remedy == remedy);

    public Analysed Observable(int index)
    {
        Analysed mean = Estimates.Analysis.Analyse(means => means[Quantity.Observable(index)]);
        return mean with { Estimate = mean.Estimate with { Error = Errors.Widening * mean.Error } };
    }
}
