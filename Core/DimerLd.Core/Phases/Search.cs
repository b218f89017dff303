using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>A model that knows of phases which no general source finds.</summary>
internal interface ICandidateSource
{
    IEnumerable<Candidate> Propose(Search search);
}

/// <summary>A reachable configuration near which a phase may lie.</summary>
/// <param name="Name">The name of its candidate, if it becomes one.</param>
/// <param name="Cells">The configuration.</param>
/// <param name="Declared">Its index among the model's ordered starts, if it is one.</param>
internal sealed record Seed(string Name, byte[] Cells, int? Declared = null);

/// <summary>The search for the phases of one point. It depends on the point and the seed alone.</summary>
internal sealed class Search
{
    public const string WholeName = "all configurations";

    // The work, in jumps, of a look at every seed, of a closer one at the best few, and of the set that leads.
    private const long GlanceWork = 15_000;
    private const long LookWork = 120_000;
    private const long LeadWork = 1_000_000;
    private const long PromisingWork = 16 * LeadWork;
    private const int FewSeeds = 3;

    // Small sets in one phase differ by about this share of θ. Of such, the one that the user named is kept.
    private const double AlikeTheta = 0.01;

    private static readonly Func<Search, IEnumerable<Seed>>[] SeedSources =
    [
        SimpleStates.Propose,
        Quenches.Propose,
        SmallLattice.Propose,
        StrongerField.Propose,
    ];

    private static readonly Func<Search, IEnumerable<Candidate>>[] CandidateSources =
    [
        Localised.Propose,
        Busy.Propose,
        search => (search.Model as ICandidateSource)?.Propose(search) ?? [],
        Stationary.Propose,
    ];

    private readonly List<Seed> seeds;

    public Search(Model model, double field, ulong seed, Outline outline, Budget budget)
    {
        (Model, Field, Seed, Outline, Budget) = (model, field, seed, outline, budget);
        seeds = [.. model.OrderedStarts.Select((start, index) => new Seed(start.Name, start.Cells, index))];
        if (field == 0)
        {
            return;
        }

        foreach (Seed found in SeedSources.SelectMany(source => source(this)).TakeWhile(_ => !budget.IsExhausted))
        {
            seeds.Add(found with { Name = Unused(found.Name) });
        }

        var ranked = Ranked(model, field, seeds);
        Leads = [.. ranked.Where((lead, rank) => rank == 0 || lead.Seed.Declared is not null)];
        foreach ((_, Subspace lead) in Leads)
        {
            lead.GrowUntil(set => set.Work >= LeadWork);
        }

        Subspace? best = Leads.Select(lead => lead.Set).MaxBy(set => set.Mode.Theta);
        Whole =
            best is { Set.IsClosed: true, Limit.IsConverged: true } && best.Set.IndexOf(model.Initial) >= 0
                ? best
                : null;
        if (best?.GrowUntil(IsSettled) is { Limit.IsConverged: true })
        {
            Ties =
            [
                .. from other in ranked.Select(lead => lead.Set)
                where
                    other != best
                    && !best.Holds(other.Dominant)
                    && best.Mode.Theta - other.Mode.Theta < AlikeTheta * Math.Abs(best.Mode.Theta)
                where other.GrowUntil(set => set.Work >= LeadWork).GrowUntil(IsSettled).Limit.IsConverged
                where Math.Abs(other.Limit.Theta.Exceeds(best.Limit.Theta)) < Thresholds.Likely
                select other,
            ];
        }
    }

    public Model Model { get; }

    public double Field { get; }

    public ulong Seed { get; }

    public Outline Outline { get; }

    public Budget Budget { get; }

    /// <summary>The seed with the highest bound, then the other declared ones, each with its set.</summary>
    public IReadOnlyList<(Seed Seed, Subspace Set)> Leads { get; } = [];

    /// <summary>
    /// The converged sets of other phases with the θ of the first lead, such as the second ordered state of a magnet.
    /// </summary>
    public IReadOnlyList<Subspace> Ties { get; } = [];

    /// <summary>The set of all configurations, if they are so few that the first look listed them.</summary>
    public Subspace? Whole { get; }

    public IReadOnlyList<Seed> Seeds => seeds;

    public IReadOnlyList<Candidate> Candidates => field ??= [.. CandidateSources.SelectMany(source => source(this))];

    /// <summary>The highest rigorous lower bound on θ. It rises as the sets grow.</summary>
    public double Bound =>
        Leads.Select(lead => lead.Set).Select(set => set.Bound).DefaultIfEmpty(double.NegativeInfinity).Max();

    /// <summary>The set around a configuration, grown as far as promises to pay.</summary>
    public Subspace Around(byte[] cells) =>
        new Subspace(Model, Field, new OrbitKeys(Model), cells, Budget)
            .GrowUntil(set => set.Work >= LeadWork)
            .GrowUntil(IsSettled);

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
        return Ranked(model, field, [.. simple, new Seed("initial", model.Initial)], 1)[0].Set.Dominant;
    }

    private static bool IsSettled(Subspace set) =>
        set.Limit.IsConverged
        || set.Work >= PromisingWork
        || set.Limit.StagesToGo > Math.Min(set.Room, Thresholds.PromisingStages);

    // A seed that lies in the set of an earlier one would only find that phase again.
    private List<(Seed Seed, Subspace Set)> Ranked(
        Model model,
        double field,
        IEnumerable<Seed> offered,
        int few = FewSeeds
    )
    {
        var keys = new OrbitKeys(model);
        var sets = new List<(Seed Seed, Subspace Set)>();
        foreach (Seed seed in offered)
        {
            if (seed.Declared is not null || !sets.Exists(known => known.Set.Holds(seed.Cells)))
            {
                sets.Add(
                    (
                        seed,
                        new Subspace(model, field, keys, seed.Cells, Budget).GrowUntil(set => set.Work >= GlanceWork)
                    )
                );
            }
        }

        double Standing((Seed Seed, Subspace Set) lead) =>
            lead.Set.Mode.Theta + (lead.Seed.Declared is null ? 0 : AlikeTheta * Math.Abs(lead.Set.Mode.Theta));
        sets =
        [
            .. sets.OrderByDescending(Standing)
                .Where((lead, rank) => rank < few || (few > 1 && lead.Seed.Declared is not null)),
        ];
        sets.ForEach(lead => lead.Set.GrowUntil(set => set.Work >= LookWork));
        return [.. sets.OrderByDescending(Standing)];
    }
}
