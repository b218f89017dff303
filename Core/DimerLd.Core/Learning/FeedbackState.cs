using System.Collections.Immutable;
using System.Security.Cryptography;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// A guide on its way to the Doob dynamics. Each step returns a new state and leaves this one as it is, so a pipeline
/// is a function from state to state.
/// </summary>
/// <example><code>state.Start(network).Sample().Classify().Refine()</code></example>
public sealed class FeedbackState
{
    private readonly Fields fields;

    private FeedbackState(Fields fields) => this.fields = fields;

    /// <summary>The model.</summary>
    public Model Model => Blank?.Model ?? Context.Model;

    /// <summary>The tilt s.</summary>
    public double Field => Blank is null ? Context.Field : 0;

    /// <summary>The last good guide.</summary>
    public Guide Guide => Blank?.Guide ?? fields.Last?.Guide ?? Guide.None;

    /// <summary>Every change of the guide so far, oldest first.</summary>
    public IReadOnlyList<Round> Rounds => Blank is null ? fields.Rounds : BlankLearning.RoundsOf(Steps);

    /// <summary>The steps of a pipeline that led here.</summary>
    internal IReadOnlyList<Step> Steps => fields.Steps;

    /// <summary>The scales under the current guide.</summary>
    internal Survey Survey => (fields.Last is null ? WithGuide(Guide.None) : this).fields.Last!.Survey;

    private BlankLearning? Blank => fields.Blank?.LookedAt(Steps);

    private LearningContext Context => fields.Context!;

    /// <summary>The state before any learning: no guide, in equilibrium.</summary>
    public static FeedbackState Begin(Model model, double s, int seed)
    {
        Limits.CheckField(s);
        ulong root = RandomStream.Derive((ulong)seed, "feedback");
        return Begin(
            new LearningContext(
                model,
                s,
                Equilibrium.Samples(model, root).First(),
                false,
                root,
                new Workers(Environment.ProcessorCount),
                Budget.Unlimited()
            )
        );
    }

    /// <summary>Chooses the network that the following steps train.</summary>
    public FeedbackState Start(Architecture network) => Then(new Step.Start(network));

    /// <summary>Replaces the guide. Training goes on from it.</summary>
    public FeedbackState WithGuide(Guide guide) => Then(new Step.WithGuide(guide));

    /// <summary>Draws tilted configurations under the current guide, for the next classification.</summary>
    /// <param name="count">
    /// How many: 100 to 1,000,000. By default small lattices get more, since theirs are cheap.
    /// </param>
    public FeedbackState Sample(int? count = null)
    {
        InputException.Require(
            count is null or (>= 100 and <= 1_000_000),
            $"A round takes 100 to 1,000,000 samples, not {count}."
        );
        return Then(new Step.Sample(count));
    }

    /// <summary>
    /// Trains the network to tell the samples from those of the reference dynamics, and updates the guide.
    /// </summary>
    public FeedbackState Classify() => Then(new Step.Classify(false));

    /// <summary>
    /// The paper's round: against equilibrium. It stalls at large L, where the classes stop overlapping.
    /// </summary>
    public FeedbackState ClassifyAgainstEquilibrium() => Then(new Step.Classify(true));

    /// <summary>
    /// Makes the local eigenvalue more nearly constant, step by step, until that no longer pays. As the last step of a
    /// point's pipeline it stops as soon as the guide keeps weights steady, and goes on only if sampling proves slow.
    /// </summary>
    public FeedbackState Refine() => Then(new Step.Refine());

    /// <summary>Appends a step to the list, and takes it unless the state is blank.</summary>
    internal FeedbackState Then(Step step)
    {
        if (step is Step.Classify or Step.Refine)
        {
            InputException.Require(
                fields.Network is not null,
                $"Feedback.{step.Name} needs a network: begin the pipeline with Feedback.start."
            );
            InputException.Require(
                step is Step.Refine || fields.Steps.FindLast(earlier => earlier is not Step.Start) is Step.Sample,
                $"Feedback.{step.Name} needs fresh samples: put Feedback.sample before it."
            );
        }

        var next = new FeedbackState(
            fields with
            {
                Steps = fields.Steps.Add(step),
                Network = (step as Step.Start)?.Network ?? fields.Network,
            }
        );
        return fields.Blank is not null
            ? next
            : step switch
            {
                Step.Start start when fields.Last is null => next.Change(
                        "start",
                        _ => new Trained(Guide.None, Fit.None)
                    )
                    .Holding(start.Network),
                Step.WithGuide given => next.Change("guide", _ => new Trained(given.Guide, Fit.None)),
                Step.Sample sample => next.Sampled(sample.Count),
                Step.Classify
                    when Context.MayResume
                        && (Guide.IsPooled || (!Context.IsHeld && fields.Network!.RefinesUnaided(Model))) => next,
                Step.Classify classify => next.Classified(classify.IsAgainstEquilibrium),
                Step.Refine => next.Refined(),
                _ => next,
            };
    }

    /// <summary>The thorough part of refinement, from a guide that the quick part left.</summary>
    internal FeedbackState Resume(Architecture network, Guide guide)
    {
        FeedbackState state = new FeedbackState(fields with { Network = network }).Change(
            Round.Resumed,
            _ => new Trained(guide.IsPooled ? guide : network.Widened(Model, guide), Fit.None)
        );
        return new Refining(Context, network, isThorough: true).From(state);
    }

    /// <summary>The quick part of refinement, from the guide that the pipeline made at another field or size.</summary>
    internal FeedbackState Continue(Architecture network, Guide guide) =>
        new Refining(Context, network, isThorough: false).From(
            new FeedbackState(fields with { Network = network }).Change(
                Round.Continued,
                _ => new Trained(guide, Fit.None)
            )
        );

    internal static FeedbackState Begin(LearningContext context) => new(new Fields { Context = context });

    /// <summary>A state that only lists the steps that it is given.</summary>
    internal static FeedbackState Begin(BlankLearning blank) => new(new Fields { Blank = blank });

    // With no guide, short trajectories would lose an ordered phase, and feedback would learn only the melt.
    private FeedbackState Holding(Architecture network)
    {
        if (Context.Pooled is { } pooled && network.Optimisers is not null)
        {
            return Change("raise", _ => new Trained(pooled, Fit.None));
        }

        if (
            Context.Set is { Mode.MeanEscapeRate: > 0 } set
            && network.Optimisers is { } optimisers
            && set.Mode.Middle.Max() < 1
        )
        {
            Context.Budget.Excuse(network.Prepare);
            return Change(
                "imitate",
                seed =>
                {
                    Ansatz ansatz = network.Parametrise(Model, Field, Guide.None);
                    return new Trained(optimisers.Imitate(ansatz, new ImitationSamples(set, ansatz, seed)), Fit.None);
                }
            );
        }

        return Context.IsHeld && Confinement.For(Context) is { } guide
            ? Change("confine", _ => new Trained(guide, Fit.None), double.PositiveInfinity)
            : this;
    }

    // They are drawn on demand, so that a resumed run skips the samples of the rounds that it already has.
    private FeedbackState Sampled(int? count)
    {
        ulong seed = RandomStream.Derive(Context.Seed, "sample", Context.StepsTaken);
        return new(fields with { Samples = new(() => new ClassifierSamples(Context, Guide, Survey, count, seed)) });
    }

    private FeedbackState Classified(bool isAgainstEquilibrium) =>
        Train(
            "classify",
            TakeBack.ClassifiedRise,
            seed =>
            {
                ClassifierSamples samples = fields.Samples!.Value;
                (Guide baseline, SampleSet others) = isAgainstEquilibrium
                    ? (Guide.None, samples.EquilibriumSamples())
                    : (Guide, samples.Reference(Context.IsHeld));
                return fields.Network!.Classify(
                    new Classification(Model, Guide, baseline, samples.Power, samples.Tilted, others, seed)
                );
            }
        );

    private FeedbackState Refined()
    {
        // Refining a crude guide directly opens ways out of an ordered phase, which a classifier closes.
        FeedbackState state =
            Guide is EscapeRateGuide && Context.IsHeld ? Sample().Classify().Sample().Classify() : this;
        state = new Refining(Context, fields.Network!, isThorough: false).From(state);
        return Context.MayResume ? state : state.Resume(fields.Network!, state.Guide);
    }

    internal FeedbackState Train(string name, double? largestRise, Func<ulong, Trained> train)
    {
        // At s = 0 no guide is the exact guide, and nearby it can be the quickest.
        if (
            (Guide == Guide.None && (Field == 0 || Context.MayDoWithout(Survey)))
            || (Rounds is [_, _, _, ..] or [{ Step: Round.Continued }] && Context.IsKnown(Survey))
        )
        {
            return this;
        }

        if (Context.StepsTaken == Context.Journal.Count && Context.Budget.HasSpent(Context.Deadline))
        {
            Context.WasCutShort = true;
            return this;
        }

        return Change(
            name,
            seed =>
            {
                Context.Budget.Excuse(fields.Network!.Prepare);
                return train(seed);
            },
            largestRise
        );
    }

    // A step with no largest rise is the user's own choice of guide, which stays unless it cannot be run.
    private FeedbackState Change(string name, Func<ulong, Trained> train, double? largestRise = null)
    {
        int index = Context.StepsTaken++;

        // An earlier release may have taken other steps.
        if (index < Context.Journal.Count && Context.Journal[index].Round.Step != name)
        {
            Context.Journal.RemoveRange(index, Context.Journal.Count - index);
        }

        if (index == Context.Journal.Count)
        {
            Context.Journal.Add(Attempt(name, train, largestRise, RandomStream.Derive(Context.Seed, "step", index)));
            Context.Recorded(Context.Journal[index].Round);
        }

        Outcome outcome = Context.Journal[index];
        return new FeedbackState(
            fields with
            {
                Last = outcome,
                Samples = null,
                Rounds = fields.Rounds.Add(outcome.Round),
            }
        );
    }

    // A small population can lose an ordered phase by chance and never find it again, so each round offers it anew.
    private IReadOnlyList<byte[]> SurveyStarts() =>
        fields.Last?.Survey.Positions switch
        {
            null => [Context.Start],
            var reached when Context.IsHeld => [.. reached, .. reached.Select(_ => Context.Start)],
            var reached => reached,
        };

    private Outcome Attempt(string name, Func<ulong, Trained> train, double? largestRise, ulong seed)
    {
        Fit fit = Fit.None;
        try
        {
            (Guide guide, fit, double gain) = train(seed);
            guide.CheckServes(Model);
            Survey survey = Survey.Take(Model, Field, guide, SurveyStarts(), RandomStream.Derive(seed, "survey"));

            double acceptance = GuideAssessment.Acceptance(
                Model,
                Field,
                guide,
                survey,
                RandomStream.Derive(seed, "acceptance")
            );
            double bound = GuideAssessment.Bound(Model, Field, guide, survey, RandomStream.Derive(seed, "bound")).Value;
            int sites = Model.Lattice.Sites;
            var round = new Round(name, fit, acceptance, survey.LambdaVariance / sites, bound / sites, true)
            {
                Gain = gain,
            };
            var outcome = new Outcome(guide, survey, round);
            return
                largestRise is double rise
                && TakeBack.IsDue(
                    fields.Last! with
                    {
                        Round = Rounds.LastOrDefault(earlier => earlier.Kept) ?? round,
                    },
                    outcome,
                    rise,
                    Context
                )
                ? fields.Last! with
                {
                    Round = round with { Kept = false },
                }
                : outcome;
        }
        catch (GuideDivergedException) when (fields.Last is not null || name != "start")
        {
            Outcome last = fields.Last ?? Attempt("start", _ => new Trained(Guide.None, Fit.None), null, seed);
            return last with { Round = new Round(name, fit, double.NaN, double.NaN, double.NaN, false) };
        }
    }

    private sealed record Fields
    {
        public LearningContext? Context { get; init; }

        public BlankLearning? Blank { get; init; }

        public ImmutableList<Step> Steps { get; init; } = [];

        public Architecture? Network { get; init; }

        public Outcome? Last { get; init; }

        public Lazy<ClassifierSamples>? Samples { get; init; }

        public ImmutableList<Round> Rounds { get; init; } = [];
    }
}
