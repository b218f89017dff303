using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>A reachable configuration near which a phase may lie.</summary>
/// <param name="Name">The name of its candidate, if it becomes one.</param>
/// <param name="Cells">The configuration.</param>
/// <param name="Declared">Its index among the model's ordered starts, if it is one.</param>
internal sealed record Seed(string Name, byte[] Cells, int? Declared = null);

/// <summary>The search for the phases of one point. It depends on the point and the seed alone.</summary>
internal sealed class Search
{
    /// <summary>About what a search costs, in jumps.</summary>
    public const long UsualWork = 4 * LeadWork;

    // The work, in jumps, of the set that leads, and of one that promises to converge or to close.
    private const long LeadWork = 1_000_000;
    private const long PromisingWork = 16 * LeadWork;

    private const int TypicalLooks = 16;

    private static readonly Func<Search, IEnumerable<Seed>>[] SeedSources =
    [
        SimpleStates.Propose,
        Orders.Propose,
        Quenches.Propose,
        SmallLattice.Propose,
        StrongerField.Propose,
    ];

    private static readonly Func<Search, IEnumerable<Candidate>>[] CandidateSources =
    [
        Localised.Propose,
        Busy.Propose,
        Stationary.Propose,
        Separated.Propose,
        Ruggedness.Propose,
    ];

    private readonly List<Seed> seeds;
    private readonly List<(Seed Seed, Subspace Set)> ranked = [];
    private (Subspace? Whole, IReadOnlyList<Subspace> Ties)? look;

    public Search(Model model, double field, ulong seed, StepList pipeline, Budget budget)
    {
        (Model, Field, Seed, Pipeline, Budget) = (model, field, seed, pipeline, budget);
        seeds = [.. model.OrderedStarts.Select((start, index) => new Seed(start.Name, start.Cells, index))];
        if (field == 0)
        {
            return;
        }

        foreach (Seed found in SeedSources.SelectMany(source => source(this)).TakeWhile(_ => !budget.IsExhausted))
        {
            seeds.Add(found with { Name = Unused(found.Name) });
        }

        ranked = SeedRanking.Rank(model, field, seeds, budget);
        Leads = [.. ranked.Where((lead, rank) => rank == 0 || lead.Seed.Declared is not null)];
        Twins = SeedRanking.TwinsAmong([.. ranked.Select(lead => lead.Set)]);
        Starts = [.. ranked.Select(lead => lead.Set.Dominant)];
        IsComplete = !budget.IsExhausted;
    }

    public Model Model { get; }

    public double Field { get; }

    public ulong Seed { get; }

    public StepList Pipeline { get; }

    public Budget Budget { get; }

    /// <summary>Whether it ended before the time was up.</summary>
    public bool IsComplete { get; private set; } = true;

    /// <summary>The seed with the highest bound, then the other declared ones, each with its set.</summary>
    public IReadOnlyList<(Seed Seed, Subspace Set)> Leads { get; } = [];

    /// <summary>
    /// The converged sets of other phases with the θ of the first lead, such as the second ordered state of a magnet.
    /// </summary>
    public IReadOnlyList<Subspace> Ties => Look().Ties;

    /// <summary>
    /// The dominant state of each phase that the ranking kept, however far the sets have grown since.
    /// </summary>
    public IReadOnlyList<byte[]> Starts { get; } = [];

    /// <summary>A state of each of the best phases, if several have about the same θ and so may mix.</summary>
    public IReadOnlyList<byte[]> Twins { get; } = [];

    /// <summary>The set of all configurations, if they are so few that the first look listed them.</summary>
    public Subspace? Whole => Look().Whole;

    /// <summary>That set if its phase is far quieter than the stationary state, so that chains alone would miss its rare states.</summary>
    public Subspace? LocalisedWhole =>
        Whole is not null
        && Thresholds.OutOfPhase * Whole.Mode.JumpRate
            < Equilibrium
                .Samples(Model, RandomStream.Derive(Seed, "whole"))
                .Take(TypicalLooks)
                .Average(cells => new Configuration(Model, cells).EscapeRate)
            ? Whole
            : null;

    public IReadOnlyList<Seed> Seeds => seeds;

    public IReadOnlyList<Candidate> Candidates => field ??= Propose();

    /// <summary>Whether no wave or domain is left to seek: there is no tilt, or a set is whole or has converged.</summary>
    public bool RulesOutDomains => Field == 0 || Whole is not null || Leads.Any(lead => lead.Set.Limit.IsConverged);

    /// <summary>The highest rigorous lower bound on θ. It rises as the sets grow.</summary>
    public double Bound =>
        Leads.Select(lead => lead.Set).Select(set => set.Bound).DefaultIfEmpty(double.NegativeInfinity).Max();

    /// <summary>The set around a configuration, grown as far as promises to pay.</summary>
    public Subspace Around(byte[] cells) => Settled(new Subspace(Model, Field, new OrbitKeys(Model), cells, Budget));

    /// <summary>Whether a set holds most of the phase with a k, but not all configurations, which would settle the point.</summary>
    public bool HasFewStatesAt(double k) =>
        Whole is null && (SetsAt(k).Any(set => set.HoldsItsPhase) || Leads.Any(lead => MayGrowTo(lead.Set, k)));

    /// <summary>A name for something that was found, which no declared start has.</summary>
    public string Unused(string name) =>
        Model.OrderedStarts.Any(start => start.Name == name) ? $"{name} (found)" : name;

    /// <summary>A sample of the untilted stationary state, which depends on a name and the point's seed.</summary>
    public byte[] Typical(Model model, string name) =>
        Equilibrium.Samples(model, RandomStream.Derive(Seed, name)).First();

    /// <summary>The configuration that dominates the best set that simple seeds grow into, on any lattice and at any field.</summary>
    public byte[] Dominant(Model model, double field)
    {
        IEnumerable<Seed> simple = model == Model ? seeds : SimpleStates.Of(model);
        return SeedRanking
            .Rank(model, field, [.. simple, new Seed("initial", model.Initial)], Budget, isBrief: true)[0]
            .Set.Dominant;
    }

    private static bool MayGrowTo(Subspace set, double k) =>
        set.HoldsItsPhase
        && k / set.Mode.K is >= 1 and < Thresholds.OutOfPhase
        && Math.Abs(k - set.Mode.K) < set.Limit.K.Error;

    private static bool IsSettled(Subspace set) =>
        set.Limit.IsConverged
        || set.Work >= PromisingWork
        || set.Limit.StagesToGo > Math.Min(set.Room, Thresholds.PromisingStages);

    private static bool HasHadItsLook(Subspace set) =>
        set.Work
        >= (
            set is { IsNearlyClosed: true, Limit.IsConverged: false } ? PromisingWork / 4
            : set.HoldsMostJumps ? LeadWork
            : LeadWork / 8
        );

    private static Subspace Settled(Subspace set) => set.GrowUntil(HasHadItsLook).GrowUntil(IsSettled);

    private Candidate[] Propose()
    {
        Look();
        return
        [
            .. Waves
                .Beside([.. CandidateSources.SelectMany(source => source(this))], this)
                .SelectMany(each => Waves.FromBothSides(each, this)),
        ];
    }

    // Grows the leading sets, once. An engine that covers all phases needs only the ranking, and never asks for this.
    private (Subspace? Whole, IReadOnlyList<Subspace> Ties) Look()
    {
        if (look is { } done)
        {
            return done;
        }

        foreach ((_, Subspace lead) in Leads)
        {
            lead.GrowUntil(HasHadItsLook);
        }

        Subspace? best = Leads.Select(lead => lead.Set).MaxBy(set => set.Mode.Theta);
        Subspace? whole = best is { Evidence.CoversAllPhases: true } ? best : null;
        IEnumerable<Subspace> ties = best?.GrowUntil(IsSettled) is { Limit.IsConverged: true }
            ? from other in ranked.Select(lead => lead.Set)
              where
                  other != best
                  && !best.Holds(other.Dominant)
                  && best.Mode.Theta - other.Mode.Theta < Thresholds.AlikeTheta * Math.Abs(best.Mode.Theta)
              where Settled(other).Limit.IsConverged
              where Math.Abs(other.Limit.Theta.Exceeds(best.Limit.Theta)) < Thresholds.Likely
              select other
            : [];
        look = (whole, [.. ties]);
        IsComplete &= best is null || !Budget.IsExhausted;
        return look.Value;
    }

    private IEnumerable<Subspace> SetsAt(double k) =>
        Leads
            .Select(lead => lead.Set)
            .Where(set => Math.Abs(set.Mode.K - k) < Thresholds.PhaseGap * Math.Abs(set.Mode.K));
}
