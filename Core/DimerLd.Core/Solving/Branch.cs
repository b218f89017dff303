using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>The work on one candidate: its set of configurations, then its own guide, then its own chains.</summary>
internal sealed class Branch(PointJob job, Search search, Candidate candidate)
{
    // Where no guide is free of traps, only long chains can help, and each new guide drops them.
    private const int MostResumptions = 3;

    private List<Outcome> journal = [];
    private Phase? glimpse;
    private (Reading? Reading, bool Answer) explained;
    private (Guide? Guide, SetMode? Mode, bool Answer) hides;

    public string Name => candidate.Name;

    public bool IsHeld => candidate.IsHeld;

    public bool IsLikeliest => candidate.IsLikeliest;

    /// <summary>Whether its guide can hold a smooth wave, which a flat start on a small lattice may fall into as well.</summary>
    public bool HasSmoothWave =>
        Run?.Guide is WindowGuide { Pool: not null } && search.Candidates.Any(each => each.Approach is not null);

    public Subspace? Set => candidate.Set;

    public IReadOnlyList<Round> Rounds { get; private set; } = [];

    /// <summary>The chains, once the guide is learned.</summary>
    public SamplingRun? Run { get; private set; }

    /// <summary>Whether a checkpoint of version 1 had given it up for good.</summary>
    public bool WasGivenUp { get; private init; }

    public bool LearningWasCutShort { get; private set; }

    /// <summary>Whether its set has converged, so that it needs no chains.</summary>
    public bool IsSolved => Set is { Limit.IsConverged: true };

    public bool CanGoOn => !IsSolved || Set!.Room > 0;

    public bool IsLearning => !IsSolved && Run is null;

    /// <summary>Whether the thorough part of its refinement is due, or under way. A guide that traps chains repeats it.</summary>
    public bool ShouldLearnMore =>
        !IsSolved
        && job.Outline.EndsInRefinement
        && Run is { IsBetweenStages: true }
        && (
            Run.NeedsNewGuide
                ? Rounds.Count(round => round.Step == Round.Resumed) < MostResumptions
                : (journal.Count > 0 || Schooling.IsThoroughDue(Run, IsQuiet(Run.Reading))) && !HasLearnedThoroughly
        );

    public bool HasLearnedThoroughly => Rounds.Any(round => round.Step == Round.Resumed);

    /// <summary>Whether it has chains that may still become sound in the usual time.</summary>
    public bool IsOnCourse => Run is not null && !Schooling.IsOverdue(Run);

    /// <summary>Whether it has begun something that must end before branches are compared again.</summary>
    public bool IsMidway =>
        !IsSolved
        && (journal.Count > 0 || Run is { IsBetweenStages: false } or { Reading: null } or { IsRecovering: true });

    public bool CanBeStored =>
        journal.All(outcome => outcome.Guide.StoredKind is not null) && Run is not { Guide.StoredKind: null };

    public Phase Phase => PhaseOf(Run?.Reading ?? Run?.Superseded);

    /// <summary>Whether its set should grow before it learns, since a set may rule the phase out for far less.</summary>
    public bool IsSetWorthALook =>
        IsLearning && journal.Count == 0 && Set is { HoldsMostJumps: true, Room: > 0 } && Set.Work < job.Patience / 2;

    private ulong Seed => RandomStream.Derive(job.Seed, Name);

    private Schooling Schooling => new(job, search, candidate, Seed);

    public static Branch Read(
        BinaryReader reader,
        int version,
        PointJob job,
        Search search,
        Func<string, Candidate> candidateNamed
    )
    {
        var branch = new Branch(job, search, candidateNamed(reader.ReadString()))
        {
            WasGivenUp = reader.ReadOptional(reader.ReadString) is not null,
            LearningWasCutShort = reader.ReadBoolean(),
            journal = reader.ReadList(() => Outcome.Read(reader)),
            Rounds = reader.ReadList(() => Round.Read(reader)),
        };
        branch.Run = reader.ReadOptional(() => SamplingRun.Read(reader, version, job, branch.Seed));
        int stages = version > 1 ? reader.ReadInt32() : 0;
        branch.Set?.GrowUntil(set => set.Stages >= stages);
        return branch;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Name);
        writer.WriteOptional<string>(null, writer.Write);
        writer.Write(LearningWasCutShort);
        writer.WriteList(journal, outcome => outcome.Write(writer));
        writer.WriteList(Rounds, round => round.Write(writer));
        writer.WriteOptional(Run, run => run.Write(writer));
        writer.Write(Set?.Stages ?? 0);
    }

    /// <summary>Whether its own set nears a limit, or any set holds the phase that its chains are in.</summary>
    public bool HasFewStates(Reading reading) =>
        Set?.Limit.Ceiling < double.PositiveInfinity || search.HasFewStatesAt(reading.K.Value);

    public BlindSpots BlindSpotsOf(Reading reading)
    {
        if (!IsQuiet(reading))
        {
            return BlindSpots.Of(reading, search);
        }

        Survey survey = Run!.SurveyOf(reading);
        bool isFine =
            HasLearnedThoroughly && !LearningWasCutShort && survey == Run.Survey && Refining.WillDo(survey);

        // Chains that a new guide is about to replace need no look at their twins.
        bool isFinal = reading.IsTrusted && (HasLearnedThoroughly || !job.Outline.EndsInRefinement);
        return BlindSpots.OfQuiet(
            reading,
            search,
            survey.WeightSpread,
            isRough: !isFine,
            isFinal && search.Twins.Count > 0 ? Run.UnresolvedCrossing(reading, search.Twins) : 0
        );
    }

    public Estimate ThetaOf(Reading reading) => reading.Theta.Widened(BlindSpotsOf(reading).Unseen.Theta);

    public Estimate KOf(Reading reading) => reading.K.Widened(BlindSpotsOf(reading).Unseen.K);

    public Phase PhaseOf(Reading? reading)
    {
        Phase? ofSet = Set is null ? null : Prospects.Of(Name, Set);
        if (IsSolved || reading is null)
        {
            return ofSet ?? glimpse ?? Prospects.Unknown(Name);
        }

        BlindSpots blind = BlindSpotsOf(reading);
        Phase sampled = Prospects.Of(Name, reading, Run!.Survey, Math.Max(Run.Jumps, Run.Effort)) with
        {
            Theta = reading.Theta.Widened(blind.Unseen.Theta),
            K = reading.K.Widened(blind.Unseen.K),
            HidesItsSet = HidesItsSet(),
            LacksCrossings = blind.LacksCrossings,
        };

        // Chains that have not yet met the phase's rare excursions read too low, so the set's ceiling still stands.
        return HasLostItsPhase(reading) ? ofSet!
            : ofSet is { Ceiling: < double.PositiveInfinity } && Run.Jumps < job.Patience
                ? sampled with
                {
                    Ceiling = Math.Max(sampled.Ceiling, ofSet.Ceiling),
                }
            : sampled;
    }

    /// <summary>
    /// Whether its chains can add nothing to a converged set: each keeps coming back to that set, or to one of its own
    /// that converges no higher. An interface that can sit anywhere has as many such sets as places.
    /// </summary>
    public bool IsExplainedBy(Subspace solved)
    {
        if (IsSolved || Run is not { Reading: { HasMoved: true } reading, Jumps: >= Thresholds.JumpsForFairHearing })
        {
            return false;
        }

        List<Subspace> sets = [solved];
        bool LiesIn(byte[][] middles) =>
            middles.Count(cells => sets.Exists(set => set.Holds(cells))) >= Thresholds.LeastOverlap * middles.Length;
        bool IsExplained(byte[][] middles)
        {
            if (
                middles.Length > 0
                && !LiesIn(middles)
                && search.Around(middles[0]) is { Limit.IsConverged: true } own
                && own.Limit.Theta.Exceeds(solved.Limit.Theta) < Thresholds.Likely
            )
            {
                sets.Add(own);
            }

            return middles.Length > 0 && LiesIn(middles);
        }

        explained =
            explained.Reading == reading
                ? explained
                : (reading, Run.Chains.All(chain => IsExplained([.. chain.Middles()])));
        return explained.Answer;
    }

    /// <summary>Takes a look without a guide, which can show that learning one would be wasted.</summary>
    public void Glimpse() =>
        glimpse ??= candidate.IsHeld
            ? null
            : Prospects.Glimpse(Name, job.Model, job.Field, candidate.StartOn(job.Model), Seed);

    /// <summary>One step of work after learning: a stage of the set, or a slice of the chains.</summary>
    public void Advance()
    {
        if (IsSolved || IsSetsTurn(Run!))
        {
            Set!.Grow();
            return;
        }

        if (Run is not { IsBetweenStages: true, Reading: { } reading })
        {
            Run!.Advance();
            return;
        }

        bool isLost = reading.HasMoved && Run.Jumps >= Thresholds.JumpsForFairHearing && HasLostItsPhase(reading);
        Run.Advance(
            isLost ? candidate.StartOn(job.Model) : null,
            HidesItsSet() ? Remedy.PlainerGuide
                : BlindSpotsOf(reading).LacksCrossings ? Remedy.LongerTime
                : null
        );
    }

    /// <param name="deadline">The point's CPU time after which training steps do nothing.</param>
    /// <param name="leader">The branch that leads, if any does.</param>
    /// <param name="recorded">Hears of each step.</param>
    public void Learn(double deadline, Branch? leader, Action<Round> recorded)
    {
        LearningContext context = Schooling.ContextFor(Run, leader) with
        {
            IsQuiet = IsQuiet(Run?.Reading),
            OtherStarts =
            [
                .. IsQuiet(Run?.Reading) ? search.Twins : [],
                .. Run is { NeedsNewGuide: true } ? Run.Chains.Select(chain => chain.Position) : [],
            ],
            Deadline = deadline,
            Journal = journal,
            Recorded = recorded,
        };
        (FeedbackState learned, Survey survey, byte[]? ordered, LearningWasCutShort) = Schooling.Learn(Run, context);

        // A guide that hides excursions has a small spread too, so a survey cannot speak for it.
        bool isUsed = Run?.Adopt(learned.Guide, survey, ordered, isNeeded: context.IsQuiet) ?? true;
        Rounds = [.. Rounds, .. learned.Rounds.Select(round => round with { Kept = round.Kept && isUsed })];
        journal = [];
        Run ??= new SamplingRun(job, learned.Guide, survey, Seed, ordered, Schooling.LeastTime(survey));
    }

    // A pooled guide has a course of its own.
    private bool IsQuiet(Reading? reading) =>
        candidate.Pooled is null && reading is not null && HasFewStates(reading);

    // Chains that are slow to finish share their time with the set, unless they are sound and it cannot converge.
    // If they have lost its phase, the set gets most of the time.
    private bool IsSetsTurn(SamplingRun run) =>
        run.IsBetweenStages
        && Set is { Room: > 0 }
        && (run.Reading is { } reading && HasLostItsPhase(reading) ? Set.Work / 4 : job.Patience + (2 * Set.Work))
            < run.Jumps
        && (Set.Limit.StagesToGo <= Set.Room || !Phase.IsTrusted);

    // A set that has grown since the guide was learned reaches further into the phase's excursions, and can show that
    // the guide falls off too steeply there. A wave lies too far from its set for that.
    private bool HidesItsSet()
    {
        if (candidate.Pooled is not null || Set is not { IsTelling: true } || Run!.Guide == Guide.None)
        {
            return false;
        }

        if (hides.Guide != Run.Guide || hides.Mode != Set.Mode)
        {
            hides = (Run.Guide, Set.Mode, new SetCoverage(Set).IsTooSteep(Run.Guide, Run.PlainerGuide));
        }

        return hides.Answer;
    }

    // The chains have frozen if they fall short of the set, and melted if they are far more active and no better.
    // A wave is expected to be more active than the set at its highest.
    private bool HasLostItsPhase(Reading reading) =>
        Set is not null
        && Prospects.Of(Name, reading, Run!.Survey, Run.Jumps) is var sampled
        && (
            sampled.Breaks(Set.Bound)
            || (candidate.Pooled is null && Set.IsLeftBy(reading.Estimates.JumpRate, sampled.Theta.Value))
        );
}
