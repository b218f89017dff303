using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>Takes the figures that the checks need from the measurements of chains.</summary>
internal static class ChainDiagnostics
{
    public static ChainEvidence Of(
        Model model,
        IReadOnlyList<Chain> chains,
        ChainPlan plan,
        Estimators found,
        ErrorBudget errors
    )
    {
        ChainAnalysis analysis = found.Analysis;
        static double Covariance(double[] means, Quantity product, Quantity mean) =>
            means[product] - (means[mean] * means[mean]);
        Estimate Correlation(Quantity mean, Quantity product, Quantity squared) =>
            analysis.Analyse(means => Covariance(means, product, mean) / Covariance(means, squared, mean)).Estimate;

        return new ChainEvidence(
            [found.Theta, found.K],
            chains.Sum(chain => chain.Jumps),
            chains.Min(chain => chain.Renewals),
            chains.All(chain => chain.StepsBeforeRenewal <= Thresholds.BurnIn * chain.Steps)
        )
        {
            // Chains from an earlier release may lack some quantities.
            IsComplete =
                analysis.IsEmpty || analysis.Value(means => means.Take(Quantity.Count).Count(double.IsNaN)) == 0,
            Limit = found.IsSteady
                ? null
                : new(
                    plan.Time,
                    Correlation(Quantity.BothShoulders, Quantity.ShoulderProduct, Quantity.ShoulderSquared),
                    errors.IsBiasCovered ? 0 : errors.Bias
                )
                {
                    LambdaCorrelation = Correlation(
                        Quantity.LambdaShoulders,
                        Quantity.LambdaShoulderProduct,
                        Quantity.LambdaShoulderSquared
                    ),
                    LambdaVariance = analysis.Value(means =>
                        Covariance(means, Quantity.LambdaShoulderSquared, Quantity.LambdaShoulders)
                    ),
                },
            Population =
                plan.Population == 0 || analysis.IsEmpty
                    ? null
                    : new(
                        plan.Population,
                        analysis.Value(means => 1 / means[Quantity.Kinship]),
                        analysis.Value(means => 1 / (means[Quantity.Weight] * means[Quantity.InverseWeight]))
                    ),
            SlowestChanges = SlowestChange.RateOf(model) * plan.Time * chains.Min(chain => chain.Renewals),
            Hidden = errors.Hidden,
            MissedRenewals = analysis.LongestDrought(Quantity.Renewed),
            IsStrayCovered = errors.IsStrayCovered,
        };
    }
}
