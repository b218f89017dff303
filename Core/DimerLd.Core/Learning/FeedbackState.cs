using System.Collections.Immutable;
using System.Security.Cryptography;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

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
    public Model Model => Context.Model;

    /// <summary>The tilt s.</summary>
    public double Field => Context.Field;

    /// <summary>The last good guide.</summary>
    public Guide Guide => Running.Last?.Guide ?? Guide.None;

    /// <summary>Every change of the guide so far, oldest first.</summary>
    public IReadOnlyList<Round> Rounds => Running.Rounds;

    /// <summary>The scales under the current guide.</summary>
    internal Survey Survey => (fields.Last is null ? WithGuide(Guide.None) : this).fields.Last!.Survey;

    private Fields Running => fields.Context is null ? throw new OnlyDescribingException() : fields;

    private LearningContext Context => Running.Context!;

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
    public FeedbackState Start(Architecture network) =>
        new FeedbackState(fields with { Network = network }).Described(
            $"start({network})",
            state =>
                fields.Last is null
                    ? state.Step("start", _ => new Trained(Guide.None, Fit.None)).Holding(network)
                    : state
        );

    /// <summary>Replaces the guide. Training goes on from it.</summary>
    public FeedbackState WithGuide(Guide guide) =>
        Described(
            fields.Context is null ? $"guide({Digest(guide)})" : string.Empty,
            state => state.Step("guide", _ => new Trained(guide, Fit.None))
        );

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
        return Described(
            count is null ? "sample" : FormattableString.Invariant($"sample({count})"),
            state =>
            {
                // Drawn on demand, so that a resumed run skips the samples of the rounds that it already has.
                ulong seed = RandomStream.Derive(Context.Seed, "sample", Context.StepsTaken);
                var samples = new Lazy<ClassifierSamples>(() =>
                    new ClassifierSamples(Context, Guide, Survey, count, seed)
                );
                return new FeedbackState(fields with { Samples = samples });
            }
        );
    }

    /// <summary>
    /// Trains the network to tell the samples from those of the reference dynamics, and updates the guide.
    /// </summary>
    public FeedbackState Classify() => Classify("classify", samples => (Guide, samples.Reference(Context.IsHeld)));

    /// <summary>
    /// The paper's round: against equilibrium. It stalls at large L, where the classes stop overlapping.
    /// </summary>
    public FeedbackState ClassifyAgainstEquilibrium() =>
        Classify("classifyAgainstEquilibrium", samples => (Guide.None, samples.EquilibriumSamples()));

    /// <summary>
    /// Makes the local eigenvalue more nearly constant, step by step, until that no longer pays. As the last step of a
    /// point's pipeline it stops as soon as the guide will do, and goes on only if sampling proves slow.
    /// </summary>
    public FeedbackState Refine()
    {
        Architecture network = NetworkFor("refine");
        return Described(
            "refine",
            state =>
            {
                // Refining a crude guide directly opens ways out of an ordered phase, which a classifier closes.
                if (Guide is EscapeRateGuide && Context.IsHeld)
                {
                    state = Sample().Classify().Sample().Classify();
                }

                state = new Refining(Context, network, isThorough: false).From(state);
                return Context.MayResume ? state : state.Resume(network, state.Guide);
            }
        );
    }

    /// <summary>The thorough part of refinement, from a guide that the quick part left.</summary>
    internal FeedbackState Resume(Architecture network, Guide guide)
    {
        FeedbackState state = new FeedbackState(fields with { Network = network }).Step(
            Round.Resumed,
            _ => new Trained(network.Widened(Model, guide), Fit.None)
        );
        return new Refining(Context, network, isThorough: true).From(state);
    }

    /// <summary>The quick part of refinement, from the guide that the pipeline made at another field or size.</summary>
    internal FeedbackState Continue(Architecture network, Guide guide) =>
        new Refining(Context, network, isThorough: false).From(
            new FeedbackState(fields with { Network = network }).Step(
                Round.Continued,
                _ => new Trained(guide, Fit.None)
            )
        );

    internal static FeedbackState Begin(LearningContext context) =>
        new(new Fields(context, null, null, null, [], new Outline()));

    /// <summary>
    /// Names the steps of a pipeline without running them. A step of the user's own that looks at its state ends the
    /// description, since what follows may depend on what it sees.
    /// </summary>
    internal static Outline Describe(Func<FeedbackState, FeedbackState> pipeline)
    {
        var outline = new Outline();
        try
        {
            pipeline(new FeedbackState(new Fields(null, null, null, null, [], outline)));
        }
        catch (OnlyDescribingException)
        {
            outline.EndWithOwnSteps();
        }

        return outline;
    }

    private static string Digest(Guide guide) =>
        guide.StoredKind switch
        {
            null => "own",
            "none" => "none",
            var kind =>
                $"{kind} {Convert.ToHexStringLower(SHA256.HashData(BinaryFields.ToBytes(guide.WriteContents)))[..12]}",
        };

    // With no guide, short trajectories would lose an ordered phase, and feedback would learn only the melt.
    private FeedbackState Holding(Architecture network)
    {
        if (Context.Pooled is { } pooled && network.Optimisers is not null && !Context.MayDoWithout(Survey))
        {
            return Step("raise", _ => new Trained(pooled, Fit.None));
        }

        if (
            Context.Set is { Mode.MeanEscapeRate: > 0 } set
            && network.Optimisers is { } optimisers
            && set.Mode.Middle.Max() < 1
            && network.Suits(Model)
        )
        {
            Context.Budget.Excuse(network.Prepare);
            return Step(
                "imitate",
                seed =>
                {
                    Ansatz ansatz = network.Parametrise(Model, Field, Guide.None);
                    return new Trained(optimisers.Imitate(ansatz, new ImitationSamples(set, ansatz, seed)), Fit.None);
                }
            );
        }

        return Context.IsHeld && Confinement.For(Context) is { } guide
            ? Step("confine", _ => new Trained(guide, Fit.None), double.PositiveInfinity)
            : this;
    }

    private Architecture NetworkFor(string step) =>
        fields.Network
        ?? throw new InputException($"Feedback.{step} needs a network: begin the pipeline with Feedback.start.");

    private FeedbackState Classify(string name, Func<ClassifierSamples, (Guide Baseline, SampleSet Others)> against)
    {
        Architecture network = NetworkFor(name);
        bool hasSamples = fields.Context is null
            ? fields.Outline.Names[^1].StartsWith("sample", StringComparison.Ordinal)
            : fields.Samples is not null;
        InputException.Require(hasSamples, $"Feedback.{name} needs fresh samples: put Feedback.sample before it.");
        return Described(
            name,
            state =>
                state.Train(
                    "classify",
                    TakeBack.ClassifiedRise,
                    seed =>
                    {
                        ClassifierSamples samples = fields.Samples!.Value;
                        (Guide baseline, SampleSet others) = against(samples);
                        return network.Classify(
                            new Classification(Model, Guide, baseline, samples.Power, samples.Tilted, others, seed)
                        );
                    }
                )
        );
    }

    private FeedbackState Described(string name, Func<FeedbackState, FeedbackState> step)
    {
        if (fields.Context is not null)
        {
            return step(this);
        }

        fields.Outline.Add(name, fields.Network);
        return this;
    }

    internal FeedbackState Train(string name, double? largestRise, Func<ulong, Trained> train)
    {
        // At s = 0 no guide is the exact guide, and nearby it can be the quickest.
        if (
            (Guide == Guide.None && (Field == 0 || Context.MayDoWithout(Survey)))
            || !fields.Network!.Suits(Model)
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

        return Step(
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
    private FeedbackState Step(string name, Func<ulong, Trained> train, double? largestRise = null)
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

    private sealed record Fields(
        LearningContext? Context,
        Architecture? Network,
        Outcome? Last,
        Lazy<ClassifierSamples>? Samples,
        ImmutableList<Round> Rounds,
        Outline Outline
    );

    private sealed class OnlyDescribingException : Exception;
}
