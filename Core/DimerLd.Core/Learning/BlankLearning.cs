using DimerLd.Core.Guides;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// What a step of the user's own sees while a pipeline is being listed: s = 0, where no guide is the exact one and every
/// round is perfect, so that a loop which waits for a good guide ends at once.
/// </summary>
internal sealed class BlankLearning(Func<Model> model)
{
    /// <summary>The steps up to the first look at a state, or null if nothing has looked.</summary>
    public IReadOnlyList<Step>? StepsBeforeLook { get; private set; }

    public Model Model => model();

    /// <summary>ℓ = 1. It cannot be saved, so a step that saves its guide does not overwrite a learned one with it.</summary>
    public Guide Guide { get; } = new Flat();

    public static IReadOnlyList<Round> RoundsOf(IEnumerable<Step> steps) =>
        [
            .. steps
                .Where(step => step is not Step.Sample)
                .Select(step => new Round(step.Name.Split('(')[0], new Fit(0, 0, 0.5, 0.5), 1, 0, 0, true)),
        ];

    public BlankLearning LookedAt(IReadOnlyList<Step> steps)
    {
        StepsBeforeLook ??= steps;
        return this;
    }

    private sealed class Flat : Guide
    {
        public override double LogWeight(Configuration configuration) => 0;
    }
}
