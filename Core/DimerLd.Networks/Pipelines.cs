using DimerLd.Core.Learning;

namespace DimerLd.Networks;

/// <summary>Ready-made ways to learn a guide.</summary>
public static class Pipelines
{
    /// <summary>The best pipeline: two rounds of classifier feedback on the window network, then refinement.</summary>
    public static FeedbackState Learned(FeedbackState state) => Rounds(state, 2).Refine();

    /// <summary>Eight rounds of classifier feedback on the window network, and nothing else.</summary>
    public static FeedbackState Classifier(FeedbackState state) => Rounds(state, 8);

    private static FeedbackState Rounds(FeedbackState state, int count) =>
        Enumerable
            .Range(0, count)
            .Aggregate(state.Start(new WindowNetwork()), (current, _) => current.Sample().Classify());
}
