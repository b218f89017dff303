using DimerLd.Core.Guides;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Learning;

/// <summary>The course of a refinement: which steps it takes, and when it stops.</summary>
/// <param name="context">The run of the pipeline.</param>
/// <param name="network">The architecture that it trains.</param>
/// <param name="isThorough">Whether to go on until steps stall even on many samples, rather than until the guide keeps weights steady.</param>
internal sealed class Refining(LearningContext context, Architecture network, bool isThorough)
{
    private const int FewSamples = 1200;
    private const int ManySamples = 4000;
    private const int MostSteps = 24;
    private const int MostPasses = 2;
    private const double WorthwhileGain = 1.25;
    private const double NegligibleVariance = 1e-5;

    // In rough errors of a bound, which can be half the true ones. The best of many bounds is a lucky one.
    private const double Margin = 8;

    private Optimisers Optimisers =>
        network.Optimisers ?? throw new InputException($"Feedback.refine needs the window network, not {network}.");

    /// <summary>Whether a guide is good enough to try sampling.</summary>
    public static bool KeepsWeightSteady(Survey survey) =>
        ChainPlan.SteadyTime(survey)
        > Math.Min(Thresholds.SteadySweeps * survey.SweepTime, Thresholds.SteadyJumps / survey.JumpRate);

    public FeedbackState From(FeedbackState state)
    {
        // The variance of λ hardly feels a wave as slow as a pooled term's, but the bound does.
        if (state.Guide.IsPooled)
        {
            // An ascent sees only where the guide leads, so steps on tilted samples must first open the way to other starts.
            FeedbackState opened = context.OtherStarts.Count > 0 ? UntilStalled(state, state).Last : state;
            return opened.Train("ascend", null, seed => new Trained(Climb(opened, seed), Fit.None));
        }

        // Here a low bound mostly shows a leak, and the guide with the best one may hide the most.
        if (context.IsQuiet)
        {
            return UntilStalled(state, state).Last;
        }

        // A step can be right on all its samples and still hide states or melt a phase, and the steps after it seldom
        // recover. Going back to the best guide and on with other samples mostly does.
        FeedbackState best = state;
        for (int pass = 0; pass < MostPasses; pass++)
        {
            (state, best) = UntilStalled(state, best);
            if (!(BoundPlusErrors(state, Margin) < BoundPlusErrors(best, -Margin)))
            {
                break;
            }

            state = state.WithGuide(best.Guide);
        }

        return state;
    }

    /// <summary>The total bound on θ under a state's guide, moved by some of its rough standard errors.</summary>
    private static double BoundPlusErrors(FeedbackState state, double errors) =>
        ((state.Rounds.LastOrDefault(round => round.Kept)?.ThetaBound ?? double.NaN) * state.Model.Lattice.Sites)
        + (errors * GuideAssessment.RoughError(state.Survey));

    // Where no wave stands, log ℓ is quadratic in the long waves, so it needs its pairs from the first.
    private Guide Climb(FeedbackState state, ulong seed) =>
        Optimisers.Ascend(
            network.Parametrise(
                context.Model,
                context.Field,
                context.IsHeld
                    ? state.Guide
                    : WeakField.Pared(network.Widened(context.Model, state.Guide), context.Model, context.Field)
            ),
            new Ascent(
                context.IsHeld ? context.Start : state.Survey.Positions[0],
                context.IsHeld,
                isThorough,
                () => context.WasCutShort = context.Budget.HasSpent(context.Deadline),
                seed
            )
            {
                ToBeat = context.ToBeat,
                InParts = (count, run) => context.Workers.For(count, run, context.Budget),
                Widen = guide =>
                    network.Widened(context.Model, guide) is var wide && wide != guide
                        ? network.Parametrise(context.Model, context.Field, wide)
                        : null,
            }
        );

    private (FeedbackState Last, FeedbackState Best) UntilStalled(FeedbackState state, FeedbackState best)
    {
        double least = double.PositiveInfinity;
        for (int step = 0, stalls = 0; step < MostSteps && stalls < (isThorough ? 3 : 2); step++)
        {
            FeedbackState before = state;
            int samples = !isThorough || (stalls < 1 && step < MostSteps - 4) ? FewSamples : ManySamples;
            state = state.Train(
                "refine",
                TakeBack.RefinedRise,
                seed =>
                    Optimisers.Refine(
                        network.Parametrise(context.Model, context.Field, before.Guide),
                        new Refinement(context.Model, context.Field, before.Survey, samples, seed)
                        {
                            OtherStarts = context.OtherStarts,
                            InParts = (count, run) => context.Workers.For(count, run, context.Budget),
                        }
                    )
            );
            Survey survey = state.Survey;
            bool gained = state != before && state.Rounds[^1] is { Kept: true, Gain: >= WorthwhileGain };

            // Every step mends the rare states of its own samples, so a guide that is good enough must also beat all before it.
            gained = gained && (!KeepsWeightSteady(survey) || state.Rounds[^1].Fit.TestLoss < least);
            least = gained ? Math.Min(least, state.Rounds[^1].Fit.TestLoss) : least;
            stalls += gained && !(survey.LambdaVariance * Math.Pow(survey.SweepTime, 2) < NegligibleVariance) ? 0 : 1;
            best = BoundPlusErrors(state, -Margin) > BoundPlusErrors(best, -Margin) ? state : best;
            if (!isThorough && KeepsWeightSteady(survey))
            {
                break;
            }
        }

        return (state, best);
    }
}
