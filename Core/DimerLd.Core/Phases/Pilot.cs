using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>A few surveys with no guide, which can show that any work on a phase would be wasted.</summary>
internal static class Pilot
{
    private const int Surveys = 4;

    /// <summary>Its ceiling leaves room for what no guide misses, and for as much drift again as the surveys show.</summary>
    public static Evidence Run(Model model, double field, byte[] start, ulong seed)
    {
        var surveys = new List<Survey>();
        while (surveys.Count < Surveys)
        {
            surveys.Add(
                Survey.Take(
                    model,
                    field,
                    Guide.None,
                    surveys.LastOrDefault()?.Positions ?? [start],
                    RandomStream.Derive(seed, "pilot", surveys.Count)
                )
            );
        }

        (double high, double low) = (surveys.Max(survey => survey.Theta), surveys.Min(survey => survey.Theta));
        return new Evidence(new Estimate(high, double.PositiveInfinity), Estimate.Missing)
        {
            Ceiling = high + (high - low) + surveys.Max(survey => survey.WeightSpread),
        };
    }
}
