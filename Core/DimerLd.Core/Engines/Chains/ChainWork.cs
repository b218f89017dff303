using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Engines;

/// <summary>Either sampler's work on one candidate: its guide, then its chains, with its set as a guard on both.</summary>
internal sealed class ChainWork : IWork
{
    // Where no guide is free of traps, only long chains can help, and each new guide drops them.
    private const int MostResumptions = 3;

    private readonly PointJob job;
    private readonly Candidate candidate;
    private readonly ulong seed;
    private readonly GuideLearning learning;
    private readonly ChainVerdict verdict;
    private List<Outcome> journal = [];

    public ChainWork(PointJob job, Candidate candidate)
    {
        (this.job, this.candidate, seed) = (job, candidate, RandomStream.Derive(job.Seed, candidate.Name));
        (learning, verdict) = (new GuideLearning(job, candidate, seed), new ChainVerdict(job, candidate, this));
    }

    public IReadOnlyList<Round> Rounds { get; private set; } = [];

    /// <summary>The chains, once the guide is learned.</summary>
    public SamplingRun? Run { get; private set; }

    public bool LearningWasCutShort { get; private set; }

    public bool HasLearnedThoroughly => Rounds.Any(round => round.Step == Round.Resumed);

    /// <summary>Whether the thorough part of its refinement is due, or under way. A guide that traps chains repeats it.</summary>
    public bool ShouldLearnMore =>
        job.Pipeline.EndsInRefinement
        && Run is { IsBetweenStages: true }
        && (
            Run.NeedsNewGuide
                ? Rounds.Count(round => round.Step == Round.Resumed) < MostResumptions
                : (journal.Count > 0 || learning.IsThoroughDue(Run, verdict.IsQuiet(Run.Reading)))
                    && !HasLearnedThoroughly
        );

    public Cost Cost =>
        Cost.OfSampling(job, Run is null ? 0 : Math.Max(1, Run.Effort), Evidence) with
        {
            IsOverdue = Run is null || learning.IsOverdue(Run),
        };

    public Evidence Evidence => verdict.Of(Run?.Reading is null ? Run?.Earlier : Run.Current);

    public bool IsFinished => Run?.Reading is not null && StopRule.IsMet(job, Run, verdict);

    // While the final chains of a quiet phase are young, a rival in the same phase would lead, and learn its guide too.
    public bool IsMidway =>
        journal.Count > 0
        || Run is { IsBetweenStages: false } or { Reading: null } or { IsRecovering: true }
        || (
            HasLearnedThoroughly
            && Run!.Reading is { Evidence.Jumps: < Thresholds.JumpsForFairHearing } young
            && verdict.IsQuiet(young)
        );

    public bool CanBeStored =>
        journal.All(outcome => outcome.Guide.StoredKind is not null) && Run is not { Guide.StoredKind: null };

    /// <summary>Its set, while a larger one could tell more.</summary>
    private Subspace? Growing => candidate.Set is { Room: > 0, Limit.IsConverged: false } set ? set : null;

    public void Advance(Turn turn)
    {
        // A set may rule the phase out for far less than learning costs.
        bool isSetWorthALook =
            !turn.IsFirst
            && journal.Count == 0
            && Growing is { HoldsMostJumps: true } set
            && set.Work < job.LongRun / 2;
        if (Run is null ? isSetWorthALook : !ShouldLearnMore && IsSetsTurn(Run))
        {
            Growing!.Grow();
        }
        else if (Run is null || ShouldLearnMore)
        {
            Learn(turn);
        }
        else
        {
            Sample(Run, turn);
        }
    }

    /// <summary>Whether some chains are too short for more than a ceiling on θ.</summary>
    public bool OnlyHears(ChainGroup chains) => learning.IsTooShort(chains.Plan.Time, chains.Survey);

    public Report Report() => ChainReport.Of(job, this, verdict);

    public void Write(BinaryWriter checkpoint)
    {
        checkpoint.Write(LearningWasCutShort);
        checkpoint.WriteList(journal, outcome => outcome.Write(checkpoint));
        checkpoint.WriteList(Rounds, round => round.Write(checkpoint));
        checkpoint.WriteOptional(Run, run => run.Write(checkpoint));
        checkpoint.Write(candidate.Set?.Stages ?? 0);
    }

    public void Read(BinaryReader checkpoint, int version)
    {
        bool wasGivenUp = version < 3 && checkpoint.ReadOptional(checkpoint.ReadString) is not null;
        LearningWasCutShort = checkpoint.ReadBoolean();
        journal = checkpoint.ReadList(() => Outcome.Read(checkpoint));
        Rounds = checkpoint.ReadList(() => Round.Read(checkpoint));
        Run = checkpoint.ReadOptional(() => SamplingRun.Read(checkpoint, version, job, seed));
        int stages = version > 1 ? checkpoint.ReadInt32() : 0;
        candidate.Set?.GrowUntil(set => set.Stages >= stages);

        // Version 1 gave phases up for good, on any reading, and held ridges up with guides that hid states.
        if (version == 1 && (wasGivenUp || Rounds.Any(round => round.Step == "ascend")))
        {
            (LearningWasCutShort, journal, Rounds, Run) = (false, [], [], null);
        }
    }

    // Chains that are slow to finish share their time with the set, unless they are sound and it cannot converge.
    // If they have lost its phase, the set gets most of the time.
    private bool IsSetsTurn(SamplingRun run) =>
        run.IsBetweenStages
        && Growing is { } set
        && (
            run.Reading is { } reading && verdict.HasLostItsPhase(reading) ? set.Work / 4 : job.LongRun + (2 * set.Work)
        ) < run.Jumps
        && (set.Limit.StagesToGo <= set.Room || !Evidence.IsTrusted);

    private void Sample(SamplingRun run, Turn turn)
    {
        if (run is { IsBetweenStages: true, Reading: { } reading })
        {
            bool isLost =
                reading.HasMoved && run.Jumps >= Thresholds.JumpsForFairHearing && verdict.HasLostItsPhase(reading);

            // Short chains get their full length at once when their phase may be the best.
            bool mayWin =
                OnlyHears(run.Current)
                && reading.HasMoved
                && reading.Theta.Value + run.Survey.WeightSpread >= turn.Best;
            run.Advance(
                isLost ? candidate.StartOn(job.Model) : null,
                verdict.HidesItsSet(run.Current) ? Remedy.PlainerGuide
                    : verdict.QuietPhaseOf(run.Current, reading).LacksCrossings ? Remedy.LongerTime
                    : null,
                mayWin ? learning.LeastTime(run.Survey) : 0
            );
        }
        else
        {
            run.Advance();
        }

        Evidence found = Evidence;
        Estimate k = found.K.Times(1.0 / job.Model.Lattice.Sites);
        double towardsError = Math.Min(Math.Pow(job.Settings.Error * k.Value / k.Error, 2), found.IsTrusted ? 1 : 0.3);
        job.Progress(
            $"sampling from {candidate.Name}"
                + (double.IsNaN(k.Value) ? "" : Invariant($": k = {k.Value:G5} ± {k.Error:G2}")),
            double.MaxNumber(job.Budget.Spent / job.Budget.Limit, 0.3 + (0.7 * towardsError))
        );
    }

    private IEnumerable<byte[]> FarStartsUnder(Guide guide, Survey survey)
    {
        double typical = survey.Positions.Average(cells => new Configuration(job.Model, cells).EscapeRate);
        Walker walker = guide.CreateWalker(job.Model, job.Field);
        return FarStarts
            .Of(job.Model)
            .Select((far, index) => FarStarts.Relaxed(walker, far, typical, RandomStream.Derive(seed, "far", index)));
    }

    private void Learn(Turn turn)
    {
        (double began, bool isQuiet) = (job.Budget.Spent - job.LearnSeconds, verdict.IsQuiet(Run?.Reading));
        LearningContext context = learning.ContextFor(Run, turn) with
        {
            IsQuiet = isQuiet,
            OtherStarts =
            [
                .. isQuiet ? job.Search.Twins : [],
                .. Run is { NeedsNewGuide: true } ? Run.Current.Chains.Select(chain => chain.Position) : [],
            ],
            Deadline = turn.Deadline,
            Journal = journal,
            Recorded = round =>
            {
                job.LearnSeconds = job.Budget.Spent - began;
                job.Progress(
                    Invariant($"{round.Step} from {candidate.Name}: var(λ)/N = {round.LambdaVariance:G2}"),
                    Math.Max(0.1, job.Budget.Spent / job.Budget.Limit)
                );
                turn.SaveIfDue();
            },
        };
        (FeedbackState learned, Survey survey, byte[]? ordered, LearningWasCutShort) = learning.Learn(Run, context);
        byte[][] Others() =>
            ordered is not null ? [ordered]
            : candidate.IsHeld ? []
            : [.. FarStartsUnder(learned.Guide, survey)];

        // A guide that hides excursions has a small spread too, so a survey cannot speak for it.
        bool isUsed = Run?.Adopt(learned.Guide, survey, Others, isNeeded: isQuiet) ?? true;
        Rounds = [.. Rounds, .. learned.Rounds.Select(round => round with { Kept = round.Kept && isUsed })];
        journal = [];
        Run ??= new SamplingRun(job, learned.Guide, survey, seed, Others(), learning.FirstTime(survey));
        job.LearnSeconds = job.Budget.Spent - began;
    }
}
