using DimerLd.Core.Guides;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// Under a weak guide a small population loses an ordered phase before selection can act, and refinement then learns
/// only the melt. A strong exp(D·R) is crude, but it keeps the phase long enough to be learned.
/// </summary>
internal static class Confinement
{
    private const double ClearGain = 0.15;

    private static readonly double[] Strengths = [0.3, 0.6, 1.2];

    /// <summary>
    /// The exp(D·R) under which the start reaches a clearly larger θ than so far, or else the guide so far.
    /// </summary>
    public static Guide Best(LearningContext context, Guide current, ulong seed)
    {
        double typicalRate = context.Model.MovesFrom(context.Start).Average(move => move.Rate);
        double sign = context.Model.Rules.CountsJumps ? -Math.Sign(context.Field) : -1;
        double theta = Reached(context, current, seed);
        (Guide Guide, double Theta) best = (current, theta + (ClearGain * Math.Abs(theta)));
        foreach ((int index, double strength) in Strengths.Index())
        {
            var guide = Guide.EscapeRate(sign * strength / typicalRate);
            double reached = Reached(context, guide, RandomStream.Derive(seed, "confine", index));
            best = reached > best.Theta ? (guide, reached) : best;
        }

        return best.Guide;
    }

    private static double Reached(LearningContext context, Guide guide, ulong seed)
    {
        try
        {
            // The bound also tells whether the reference dynamics itself stays, but it needs detailed balance.
            Survey survey = Survey.Take(context.Model, context.Field, guide, [context.Start], seed);
            return context.Model.HasDetailedBalance
                ? GuideAssessment.Bound(context.Model, context.Field, guide, survey, seed).Value
                : survey.Theta;
        }
        catch (GuideDivergedException)
        {
            return double.NegativeInfinity;
        }
    }
}
