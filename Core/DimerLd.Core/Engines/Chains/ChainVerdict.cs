using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>Turns a reading of chains into evidence, by holding it against the sets of the search.</summary>
internal sealed class ChainVerdict(PointJob job, Candidate candidate, ChainWork work)
{
    private (Reading? Reading, bool Answer) explained;
    private (Guide? Guide, SetMode? Mode, bool Answer) hides;

    private Subspace? Set => candidate.Set;

    /// <summary>The evidence of some chains, by their last complete stage unless another reading is given.</summary>
    public Evidence Of(ChainGroup? chains, Reading? reading = null)
    {
        // A set speaks for the phase until there are chains, but its numbers are not the sampler's.
        Evidence ofSet = (Set?.Evidence ?? Evidence.None) with { IsTrusted = false, CoversAllPhases = false };
        reading ??= chains?.Reading;
        if (reading is null)
        {
            return ofSet with { Floor = double.NegativeInfinity, Findings = [new("it was not sampled")] };
        }

        QuietPhase quiet = QuietPhaseOf(chains!, reading);
        var sampled = new Evidence(reading.Theta.Widened(quiet.Total.Theta), reading.K.Widened(quiet.Total.K))
        {
            IsTrusted = reading.IsTrusted,
            SeenError = reading.K.Error,
            Terms = [.. reading.Errors.Terms, .. quiet.Terms],
            Floor = FloorOf(chains!, reading),
            Ceiling = CeilingOf(chains!, reading),
            CoversAllPhases = job.Search.Whole is not null,
            SmallestK = reading.Evidence.SmallestK(reading.K, chains!.EscapeRate),
            WeightSpread = chains.Survey.WeightSpread,
        };
        if (HasLostItsPhase(reading))
        {
            return ofSet with
            {
                Floor = sampled.Floor,
                Terms = sampled.Terms,
                Findings = [.. reading.Findings, new("the chains did not hold the phase that a set has found")],
            };
        }

        return sampled with
        {
            Findings = [.. reading.Findings, .. Doubts(chains, reading, sampled, quiet)],
            Home = HomeOf(chains, sampled.Ceiling),
        };
    }

    /// <summary>
    /// Whether its own set nears a limit, or any set holds the phase that its chains are in. A guide hides excursions by
    /// resisting their jumps, so a phase that the tilt speeds up, which is one with θ > 0, does not count. Nor does a wave.
    /// </summary>
    public bool IsQuiet(Reading? reading) =>
        reading is not null
        && candidate.Pooled is null
        && (reading.Theta.Value < 0 || job.Model.Rules.Terms.Count > 0)
        && (Set?.Limit.Ceiling < double.PositiveInfinity || job.Search.HasFewStatesAt(reading.K.Value));

    /// <summary>
    /// Why chains that pass their checks have not yet done enough for a row, or null. A first guide hides the long
    /// excursions of a quiet phase, and a wave changes its height in rare steps.
    /// </summary>
    public Finding? Unfinished(ChainGroup chains, Reading reading) =>
        IsQuiet(reading) && job.Pipeline.EndsInRefinement && !IsThorough(chains)
            ? new("a phase of few states needs the thorough part of the refinement")
        : (IsQuiet(reading) || chains.IsPooled) && reading.Evidence.Jumps < Thresholds.JumpsForFairHearing
            ? new("the run was too short to meet the rare excursions of this phase")
        : null;

    public QuietPhase QuietPhaseOf(ChainGroup chains, Reading reading)
    {
        if (!IsQuiet(reading))
        {
            return QuietPhase.None;
        }

        // Chains that a new guide is about to replace need no look at their twins.
        bool isFinal = reading.IsTrusted && (work.HasLearnedThoroughly || !job.Pipeline.EndsInRefinement);
        bool isFine = IsThorough(chains) && !work.LearningWasCutShort && Refining.KeepsWeightSteady(chains.Survey);
        return QuietPhase.Of(
            reading,
            job.Field,
            isFine ? 0 : chains.Survey.WeightSpread,
            isFinal && job.Search.Twins.Count > 0 ? chains.UnresolvedCrossing(job.Search.Twins) : 0
        );
    }

    /// <summary>
    /// A set that has grown since the guide was learned reaches further into the phase's excursions, and can show that
    /// the guide falls off too steeply there. A wave lies too far from its set for that.
    /// </summary>
    public bool HidesItsSet(ChainGroup chains)
    {
        if (candidate.Pooled is not null || Set is not { HoldsItsPhase: true } || chains.Guide == Guide.None)
        {
            return false;
        }

        if (hides.Guide != chains.Guide || hides.Mode != Set.Mode)
        {
            hides = (chains.Guide, Set.Mode, new SetCoverage(Set).IsTooSteep(chains.Guide, chains.PlainerGuide));
        }

        return hides.Answer;
    }

    /// <summary>
    /// The chains have frozen if they fall short of the set, and melted if they are far more active and no better.
    /// A wave is expected to be more active than the set at its highest.
    /// </summary>
    public bool HasLostItsPhase(Reading reading) =>
        Set is not null
        && (
            new Evidence(reading.Theta, reading.K).Breaks(Set.Bound)
            || (candidate.Pooled is null && Set.IsLeftBy(reading.Estimates.JumpRate, reading.Theta.Value))
        );

    // Chains that went on from others began with their θ, which stands until they have one of their own.
    private static double FloorOf(ChainGroup chains, Reading reading) =>
        reading.HasMoved
            ? double.MaxNumber(reading.Theta.Value - (Thresholds.Decisive * reading.Theta.Error), double.MinValue)
        : chains.EarlierDuration > 0 ? chains.Plan.Theta - (Thresholds.Likely * chains.Survey.WeightSpread)
        : double.NegativeInfinity;

    private bool IsThorough(ChainGroup chains) => work.HasLearnedThoroughly && chains.Survey == work.Run!.Survey;

    private IEnumerable<Finding> Doubts(ChainGroup chains, Reading reading, Evidence sampled, QuietPhase quiet)
    {
        if (work.OnlyHears(chains))
        {
            yield return new("trajectories are shorter than the time in which a wave relaxes");
        }

        if (reading.Duration < chains.EarlierDuration)
        {
            yield return new("the chains have not yet run as long as those that they replaced");
        }

        // Chains that lie clearly above a set which is not the whole space have found a better phase.
        if (
            (job.Search.Whole ?? Set)?.Evidence is { IsTrusted: true } solved
            && (solved.CoversAllPhases || sampled.Theta.Exceeds(solved.Theta) < Thresholds.Consistent)
            && Math.Max(Math.Abs(solved.K.Exceeds(sampled.K)), Math.Abs(solved.Theta.Exceeds(sampled.Theta)))
                > Thresholds.Consistent
        )
        {
            yield return new("the chains disagree with a converged set of configurations");
        }

        if (HidesItsSet(chains))
        {
            yield return new("the guide hides states that a set of configurations shows to matter");
        }

        if (quiet.LacksCrossings)
        {
            yield return new("trajectories are too short to mix two phases that have about the same θ");
        }
    }

    // A reading in doubt can be too low by what its guide leaves out. The spread of the log weight per unit of time is
    // about twice that. It is allowed for in full above the best of the chains, and by half once they have half their renewals.
    private double CeilingOf(ChainGroup chains, Reading reading)
    {
        static double Top(Estimate theta) => theta.Value + (Thresholds.Decisive * theta.Error);
        SamplingRun run = work.Run!;
        double ceiling =
            reading.IsTrusted && !work.OnlyHears(chains) ? Top(reading.Theta)
            : reading.HasMoved && Math.Max(run.Jumps, run.Effort) >= Thresholds.JumpsForFairHearing
                ? Math.Max(Top(reading.Theta), Top(reading.Ranking.LeadingTheta))
                    + (
                        chains.Survey.WeightSpread
                        * (2 * reading.Evidence.Renewals < Thresholds.FewestRenewals ? 1 : 0.5)
                    )
            : double.NaN;

        // Chains that have not yet met the phase's rare excursions read too low, so the set's ceiling still stands.
        bool hasMetThem =
            run.Jumps >= job.LongRun || (reading.IsTrusted && IsQuiet(reading) && Unfinished(chains, reading) is null);
        return double.IsNaN(ceiling) ? double.PositiveInfinity
            : Set?.Limit.Ceiling is < double.PositiveInfinity and { } ofSet && !hasMetThem ? Math.Max(ceiling, ofSet)
            : ceiling;
    }

    // Chains can add nothing to a converged set if each keeps coming back to it, or to one of its own that converges no
    // higher. An interface that can sit anywhere has as many such sets as places.
    private string? HomeOf(ChainGroup chains, double ceiling)
    {
        (Seed home, Subspace? solved) = job
            .Search.Leads.Where(lead => lead.Set.Limit.IsConverged && job.Search.Whole is null)
            .DefaultIfEmpty()
            .MaxBy(lead => lead.Set?.Bound);
        if (
            solved is null
            || solved == Set
            || ceiling < solved.Bound
            || chains.Reading is not { HasMoved: true } reading
            || work.Run!.Jumps < Thresholds.JumpsForFairHearing
        )
        {
            return null;
        }

        List<Subspace> sets = [solved];
        bool LiesIn(byte[][] middles) =>
            middles.Count(cells => sets.Exists(set => set.Holds(cells))) >= Thresholds.LeastOverlap * middles.Length;
        bool IsExplained(byte[][] middles)
        {
            if (
                middles.Length > 0
                && !LiesIn(middles)
                && job.Search.Around(middles[0]) is { Limit.IsConverged: true } own
                && own.Limit.Theta.Exceeds(solved.Limit.Theta) < Thresholds.Likely
            )
            {
                sets.Add(own);
            }

            return middles.Length > 0 && LiesIn(middles);
        }

        if (explained.Reading != reading && chains.IsBetweenStages)
        {
            explained = (reading, chains.Chains.All(chain => IsExplained([.. chain.Middles()])));
        }

        return explained == (reading, true) ? home.Name : null;
    }
}
