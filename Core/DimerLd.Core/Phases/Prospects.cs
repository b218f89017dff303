using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>What a candidate's phase looks like to the contest, from each kind of evidence.</summary>
internal static class Prospects
{
    private const int Glimpses = 4;

    public static Phase Unknown(string name) => new(name, Estimate.Missing, Estimate.Missing);

    public static Phase Of(string name, Subspace set) =>
        new(name, set.Limit.Theta, set.Limit.K) { IsTrusted = set.Limit.IsConverged, Ceiling = set.Limit.Ceiling };

    /// <summary>
    /// A reading in doubt can be too low by what its guide leaves out. The spread of the log weight per unit of time is
    /// about twice that. It is allowed for in full above the best of the chains, and by half once they have half their renewals.
    /// </summary>
    public static Phase Of(string name, Reading reading, Survey survey, long work)
    {
        static double Top(Estimate theta) => theta.Value + (Thresholds.Decisive * theta.Error);
        double ceiling =
            reading.IsTrusted ? Top(reading.Theta)
            : reading.HasMoved && work >= Thresholds.JumpsForFairHearing
                ? Math.Max(Top(reading.Theta), Top(reading.Ranking.LeadingTheta))
                    + (survey.WeightSpread * (2 * reading.Evidence.Renewals < Thresholds.FewestRenewals ? 1 : 0.5))
            : double.NaN;
        return new Phase(name, reading.Theta, reading.K)
        {
            IsTrusted = reading.IsTrusted,
            Ceiling = double.IsNaN(ceiling) ? double.PositiveInfinity : ceiling,
        };
    }

    /// <summary>The same ceiling from a few surveys with no guide, with room for as much drift again as they show.</summary>
    public static Phase Glimpse(string name, Model model, double field, byte[] start, ulong seed)
    {
        var surveys = new List<Survey>();
        while (surveys.Count < Glimpses)
        {
            surveys.Add(
                Survey.Take(
                    model,
                    field,
                    Guide.None,
                    surveys.LastOrDefault()?.Positions ?? [start],
                    RandomStream.Derive(seed, "glimpse", surveys.Count)
                )
            );
        }

        (double high, double low) = (surveys.Max(survey => survey.Theta), surveys.Min(survey => survey.Theta));
        return Unknown(name) with
        {
            Theta = new Estimate(high, double.PositiveInfinity),
            Ceiling = high + (high - low) + surveys.Max(survey => survey.WeightSpread),
        };
    }
}
