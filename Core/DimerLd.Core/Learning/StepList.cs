using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>A pipeline as a list of steps. Each built-in step appends itself to the list of the state that it is given.</summary>
internal sealed class StepList(IReadOnlyList<Step> steps)
{
    private static readonly ConditionalWeakTable<Func<FeedbackState, FeedbackState>, StepList> Known = [];

    public static StepList Empty { get; } = new([]);

    public IReadOnlyList<Step> Steps => steps;

    /// <summary>The last network that was chosen.</summary>
    public Architecture? Network => steps.OfType<Step.Start>().LastOrDefault()?.Network;

    public bool HasOwnSteps => steps is [.., Step.Own];

    /// <summary>Whether it may learn on a smaller lattice than the one that is sampled.</summary>
    public bool ServesEverySize =>
        Network is { ServesEverySize: true } && !steps.Any(step => step is Step.Own or Step.WithGuide);

    /// <summary>Whether its one refinement is its last step, which can then be taken further later.</summary>
    public bool EndsInRefinement => steps is [.., Step.Refine] && steps.OfType<Step.Refine>().Count() == 1;

    /// <summary>The steps that a pipeline appends to a blank state, which trains nothing.</summary>
    /// <param name="pipeline">The pipeline.</param>
    /// <param name="model">A model to show to a step of the user's own.</param>
    public static StepList Of(Func<FeedbackState, FeedbackState> pipeline, Func<Model> model) =>
        Known.GetValue(
            pipeline,
            _ =>
            {
                var blank = new BlankLearning(model);
                try
                {
                    IReadOnlyList<Step> all = pipeline(FeedbackState.Begin(blank)).Steps;
                    return new StepList(blank.StepsBeforeLook is { } known ? [.. known, new Step.Own(pipeline)] : all);
                }
                catch (Exception) when (blank.StepsBeforeLook is { } known)
                {
                    // A step need not make sense of a blank state. A real fault shows in the rows.
                    return new StepList([.. known, new Step.Own(pipeline)]);
                }
            }
        );

    public FeedbackState Run(FeedbackState state) =>
        steps is [.., Step.Own own]
            ? own.Pipeline(state)
            : steps.Aggregate(state, (current, step) => current.Then(step));

    public override string ToString() =>
        steps.Count == 0 ? "no steps" : string.Join(" >> ", steps.Select(step => step.Name));
}
