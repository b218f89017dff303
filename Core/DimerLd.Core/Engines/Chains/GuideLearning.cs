using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>How one candidate comes by its guide: on which lattice, from which earlier guide, and when it should go on.</summary>
internal sealed class GuideLearning(PointJob job, Candidate candidate, ulong seed)
{
    // A sample costs more on a larger lattice and teaches no more. Where sampling is cheap, a small one teaches enough at first.
    private const int WidestForLearning = 32;
    private const int SmallForLearning = 16;

    // Sampling is first tried unguided if the weight of a trajectory then stays steady for this many sweeps.
    private const double SteadySweeps = 32;

    // A trajectory that is longer still would hardly ever renew itself.
    private const double MostSteadyTimes = 32;

    private const double DearSteadyTimes = 20;

    // Learning saw the short waves only. The long ones need this long under the guide, which chains would be slow to give.
    private const double WarmingSweeps = 1000;

    // The chains of a wave are mostly sound once each has run for this many of its relaxation times.
    private const int UsualRelaxations = 200;

    // An ascent seldom doubles the speed of such chains, and they mostly finish within this many times its cost.
    private const int AscentsOfGrace = 8;

    private bool CarriesOver =>
        job.Pipeline.ServesEverySize
        && candidate.ServesEverySize
        && (job.Model.Hints.GuidesCarryOver || (!candidate.IsHeld && IsMuchLargerTwin));

    // A declared model may have other rates at another size, and a phase of its own on a lattice that is nearly as small.
    private bool IsMuchLargerTwin =>
        job.Model.Lattice.Sites >= 4 * WidestForLearning * WidestForLearning
        && job.Model.AtSize(WidestForLearning) is { } smaller
        && smaller.HasSameRatesAs(job.Model);

    /// <summary>Whether chains have taken about as long as a thorough refinement would, which is then worth its cost.</summary>
    public bool IsThoroughDue(SamplingRun run, bool isNeeded)
    {
        if (candidate.Pooled is null)
        {
            // Chains get at most a hearing if they could not be believed without it, or if their trajectories far outlast the
            // guide's steady time and so hardly move. Learning for a large lattice takes several times as long, and
            // a guide of stencils has no wider window to gain.
            double factor =
                isNeeded ? (run.Reading!.IsTrusted ? 0 : 0.125)
                : LatticeFor(isQuick: false) != job.Model ? 4
                : run.Guide != Guide.None
                && run.Reading is { IsTrusted: false } unsound
                && unsound.Time > DearSteadyTimes * ChainPlan.SteadyTime(run.Survey)
                    ? 0.125
                : job.Pipeline.Network!.RefinesUnaided(job.Model) ? 8
                : 1;
            return run.Effort > factor * job.LongRun;
        }

        // An ascent helps only a rough guide, and drops the chains, so those that are well under way get far longer.
        double ascent = Math.Max(job.LongRun / 4.0, AscentSamples.JumpsOfAscent(job.Model, run.Survey));
        bool isUnderWay =
            run.Reading
            is { IsTrusted: true }
                or { Evidence: { Population: null, Renewals: >= Thresholds.FewestRenewals / 2 } };

        bool isRough = run.Reading?.Time > 4 * ChainPlan.SteadyTime(run.Survey) || run.Guide == Guide.None;
        return isRough && run.Effort > SamplingRun.LocalJumpsPerPooled * ascent * (isUnderWay ? AscentsOfGrace : 1);
    }

    /// <summary>Whether the chains of a wave have had more than they mostly need. Past the steady time they only diffuse.</summary>
    public bool IsOverdue(SamplingRun run) =>
        run.Jumps / run.Survey.JumpRate / run.Walkers
        > UsualRelaxations
            * Wave.Relaxation(job.Model)
            * run.Survey.SweepTime
            * Math.Max(1, LeastTime(run.Survey) * run.Survey.WeightSpread);

    /// <summary>
    /// The least length with which chains begin. Where a wave needs far longer ones than the guide suggests, short ones
    /// first tell whether its phase can win.
    /// </summary>
    public double FirstTime(Survey survey) =>
        IsTooShort(ChainPlan.FirstTime(survey, job.Sampler), survey) ? 0 : LeastTime(survey);

    /// <summary>Whether a length falls short of the least by more than surveys differ.</summary>
    public bool IsTooShort(double time, Survey survey) => 1.5 * time < LeastTime(survey);

    /// <summary>
    /// A smooth wave needs twice its time to relax, if the guide can keep up. The flat phase beside it feels only the
    /// square of that wave, which relaxes twice as fast.
    /// </summary>
    public double LeastTime(Survey survey)
    {
        int relaxations =
            candidate.Approach is not null ? 2
            : candidate is { Pooled: not null, IsHeld: false } && !job.Model.Lattice.IsChain ? 1
            : 0;
        return Math.Min(
            relaxations * Wave.Relaxation(job.Model) * survey.SweepTime,
            MostSteadyTimes * ChainPlan.SteadyTime(survey)
        );
    }

    /// <summary>The lattice, the start and the rules under which the candidate learns next.</summary>
    /// <param name="run">The chains so far.</param>
    /// <param name="turn">What the other candidates have found.</param>
    public LearningContext ContextFor(SamplingRun? run, Turn turn)
    {
        Model model = LatticeFor(run is null && job.Pipeline.EndsInRefinement);
        (bool isOwn, bool isHeld) = (model == job.Model, candidate.IsHeld);
        byte[] start =
            run is not null && (!isHeld || candidate.Approach is not null) && isOwn
                ? run.Current.Chains[0].Position
                : candidate.StartOn(model);

        // Where a wave could win, the flat phase leans towards it, which a survey is too short to see.
        bool triesPlain = run is null && !isHeld && job.Pipeline.EndsInRefinement && candidate.Pooled is null;
        return new LearningContext(
            model,
            job.Field,
            start,
            isHeld,
            run is null ? seed : RandomStream.Derive(seed, Round.Resumed),
            job.Workers,
            job.Budget
        )
        {
            MayResume = job.Pipeline.EndsInRefinement,
            MayDoWithout = survey =>
                triesPlain && isOwn && ChainPlan.SteadyTime(survey) > SteadySweeps * survey.SweepTime,
            Set = isOwn ? candidate.Set ?? job.Search.LocalisedWhole : null,
            Pooled = isOwn ? candidate.Pooled : null,
            ToBeat = isOwn ? turn.Floor : double.NegativeInfinity,
            IsKnown = survey =>
                run is null && isOwn && (turn.Leader as ChainWork)?.Run?.Survey is { } known && survey.IsLike(known),
        };
    }

    /// <summary>Runs the pipeline, or its thorough part if there are chains already.</summary>
    public LearnedGuide Learn(SamplingRun? run, LearningContext context)
    {
        (bool isOwn, bool isHeld) = (context.Model == job.Model, candidate.IsHeld);
        Guide? continued = run is null ? Continued(context) : null;
        if (continued is not null)
        {
            context = context with { Start = Wave.Settled(continued, context) };
        }

        FeedbackState blank = FeedbackState.Begin(context);
        FeedbackState learned =
            run is not null ? blank.Resume(job.Pipeline.Network!, ToResumeFrom(run, context))
            : continued is not null ? blank.Continue(job.Pipeline.Network!, continued)
            : job.Pipeline.Run(blank);
        InputException.Require(
            learned.Model == context.Model && learned.Field == job.Field,
            $"A pipeline must return a state that grew from the one it was given."
        );
        byte[] start = isOwn ? context.Start : candidate.StartOn(job.Model);
        Survey survey = isOwn
            ? learned.Survey
            : Transferred(
                learned.Guide,
                run is null || isHeld ? start : run.Current.Chains[0].Position,
                run is null && !isHeld
            );

        // A wave that was let go of may have melted before it rose again, and a chain would be slow to leave that start.
        bool isOrdered = isHeld && candidate.Approach is not { IsFromWeaker: true };
        return new LearnedGuide(learned, survey, isOrdered ? start : null, context.WasCutShort);
    }

    // Learning sees only where a guide leads, so one that traps chains must first let go.
    private static Guide ToResumeFrom(SamplingRun run, LearningContext context) =>
        run.Guide == Guide.None ? context.Pooled ?? Guide.None
        : run.NeedsNewGuide ? run.Current.PlainerGuide
        : run.Guide;

    private Model LatticeFor(bool isQuick)
    {
        int width = job.Model.Lattice.Width;
        int size = job.Model.Hints.LearningSize
            ?? (isQuick && !candidate.IsHeld && width <= WidestForLearning ? SmallForLearning : WidestForLearning);
        return (CarriesOver && width > size ? job.Model.AtSize(size) : null) ?? job.Model;
    }

    // A journal knows how it began, and holds the guide that continuation gave.
    private Guide? Continued(LearningContext context) =>
        context.Journal is [var first, ..] ? (first.Round.Step == Round.Continued ? first.Guide : null)
        : candidate.Approach is { } approach ? job.Continuation.GuideFor(job, approach, context.Deadline)
        : null;

    private Survey Transferred(Guide guide, byte[] start, bool warms)
    {
        (Walker walker, var random) = (
            guide.CreateWalker(job.Model, job.Field),
            new RandomStream(RandomStream.Derive(seed, "warming"))
        );
        walker.Load(start);
        double sweeps = warms ? Math.Min(WarmingSweeps, job.Model.Grid.Count / 16.0) : 0;
        double sweep = job.Model.MovesFrom(start).Count / walker.GuidedEscapeRate;
        for (int done = 0; done < sweeps && !job.Budget.IsExhausted; done++)
        {
            walker.Advance(sweep, ref random);
        }

        return Survey.Take(
            job.Model,
            job.Field,
            guide,
            [walker.Cells.ToArray()],
            RandomStream.Derive(seed, "transfer")
        );
    }
}

/// <summary>What learning has given a candidate.</summary>
/// <param name="Learned">The pipeline's last state.</param>
/// <param name="Survey">The scales under its guide, on the point's own lattice.</param>
/// <param name="Ordered">The candidate's start, if it is an ordered one.</param>
/// <param name="WasCutShort">Whether the deadline kept a step from running.</param>
internal sealed record LearnedGuide(FeedbackState Learned, Survey Survey, byte[]? Ordered, bool WasCutShort);
