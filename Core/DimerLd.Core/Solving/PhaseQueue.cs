using DimerLd.Core.Engines;
using DimerLd.Core.Phases;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>The candidates of a point, and which of those that could still win has the next turn: mostly the one with the least work.</summary>
/// <param name="job">The point.</param>
/// <param name="engines">Those that work on one phase at a time.</param>
internal sealed class PhaseQueue(PointJob job, IReadOnlyList<IEngine> engines)
{
    // One sound branch settles a phase, so the likelier of two gets this many times the work. The other may still be right.
    private const int Favour = 4;

    private readonly List<Branch> branches = [];

    public IReadOnlyList<Branch> Branches => branches;

    public bool HasEngines => engines.Count > 0;

    public bool IsSought { get; private set; }

    /// <summary>Whether there is a phase that these engines cannot seek, or that their guides may pin.</summary>
    public bool IsObstructed { get; private set; }

    private Search Search => job.Search;

    // Seeds that the tilt seemed not to favour.
    private IEnumerable<Candidate> Reserves =>
        Search.Leads.Where(_ => Search.Whole is null).Select(lead => Localised.Of(lead.Seed, lead.Set));

    /// <summary>Runs the search, and makes a branch of each candidate that has none.</summary>
    public void Seek()
    {
        IEnumerable<Candidate> candidates = Search is var search && HasEngines ? search.Candidates : [];
        foreach (
            Candidate candidate in candidates.Where(each => each is { Obstacle: null, Repeats: null } && IsNew(each))
        )
        {
            Add(candidate);
        }

        IsSought = true;
        IsObstructed =
            HasEngines && (candidates.Any(each => each.Obstacle is not null) || Separated.MayBePinned(Search));
    }

    /// <summary>The branch that a checkpoint names. One whose candidate is no longer proposed still has its work.</summary>
    public Branch Restore(string name) =>
        branches.Find(branch => branch.Name == name)
        ?? Add(
            Search.Candidates.Concat(Reserves).FirstOrDefault(candidate => candidate.Name == name)
                ?? new Candidate(name, model => Search.Typical(model, name))
        );

    public Contest<Branch> Judge(double bound) => new(branches, branch => branch.Evidence, bound);

    /// <summary>The branch to work on, or null if none needs it. The error that is asked for decides only that.</summary>
    public Branch? Next(double bound)
    {
        if (branches.Count == 0)
        {
            return null;
        }

        bool hasBegun = branches.Exists(branch => branch.HasBegun);
        if (hasBegun || branches.Exists(branch => branch.Candidate.Set?.Limit.Ceiling < double.PositiveInfinity))
        {
            branches.ForEach(branch => branch.RunPilot());
        }

        Contest<Branch> contest = Judge(bound);
        Branch? leader = contest.Leader;

        // A reserve gets its turn once its bound has ruled out all the others.
        if (contest is { Leader: null, Open: [] } && Reserves.FirstOrDefault(IsNew) is { } called)
        {
            return Add(called);
        }

        // Work that is not yet sound cannot rule a rival out, but the rival can wait for it.
        double likely = branches.Max(branch => contest[branch].Floor);
        if (RepeatBeside(contest, Math.Max(likely, contest.Bound)) is { } repeat)
        {
            return Add(repeat);
        }

        List<Branch> due = [.. contest.Open.Where(branch => branch.Work.Cost.CanGoOn)];

        // While rivals are open, the leader goes on only if its own error is a real part of the doubt.
        double Doubt(Branch branch) => contest[branch].Ceiling - contest[branch].Theta.Value;
        bool IsLimiting(Branch best) => due.Exists(rival => Doubt(rival) < 2 * Doubt(best));
        if (leader is { Work.Cost.CanGoOn: true } && (due.Count > 0 ? IsLimiting(leader) : !leader.Work.IsFinished))
        {
            // The first to become sound in a phase need not have the best guide for it.
            due.AddRange([
                leader,
                .. branches
                    .Except(due)
                    .Where(other => !other.Work.IsFinished && Outdoes(contest[other], contest[leader]))
                    .ToList(),
            ]);
        }

        if (due.Exists(branch => contest[branch].Ceiling >= likely))
        {
            due.RemoveAll(branch => contest[branch].Ceiling < likely);
        }

        // Others wait until the first has had a hearing. Where all configurations are known, one sound branch
        // settles the point, so they wait longer.
        double wait =
            leader is not null || !hasBegun ? 0
            : Search.Whole is null ? Thresholds.JumpsForFairHearing
            : job.LongRun / 2;
        double Work(Branch branch) =>
            (branch.HasBegun ? branch.Work.Cost.Spent : wait)
            * (due.Exists(other => Outdoes(contest[other], contest[branch])) ? Favour : 1);
        return due.MinBy(branch => (Work(branch), -Likelihood(branch.Candidate, contest[branch])));
    }

    /// <summary>Whether two branches have both had their hearing in one phase, and the first has the better guide.</summary>
    private static bool Outdoes(Evidence one, Evidence other) =>
        one.WeightSpread < other.WeightSpread && double.IsFinite(one.Ceiling + other.Ceiling) && one.IsSameAs(other);

    private bool IsNew(Candidate candidate) => !branches.Exists(branch => branch.Name == candidate.Name);

    private Branch Add(Candidate candidate)
    {
        branches.Add(new Branch(job, candidate, engines));
        return branches[^1];
    }

    /// <summary>
    /// A second way to a phase that has had its hearing, has not melted into another, and is near the best θ. While the
    /// first way is about to become sound, the two would only halve each other's time.
    /// </summary>
    private Candidate? RepeatBeside(Contest<Branch> contest, double best) =>
        Search.Candidates.FirstOrDefault(candidate =>
            IsNew(candidate)
            && branches.Find(branch => branch.Name == candidate.Repeats) is { } first
            && contest[first] is { Ceiling: < double.PositiveInfinity } found
            && (first.Work.Cost.IsOverdue || !contest.Open.Contains(first))
            && found.Theta.Value > best - (Thresholds.WrongStep * Continuation.StepOn(job.Model) * Math.Abs(best))
            && !(contest.Leader is { Candidate.IsHeld: false } leader && contest[leader].IsSameAs(found))
        );

    // Where nothing is known, the stationary state wins most often. But on a lattice so small that any start reaches
    // the true phase, one that the user knows to lie in it gives the better guide.
    private double Likelihood(Candidate candidate, Evidence found) =>
        candidate.IsLikeliest ? double.MaxValue
        : found.Ceiling < double.PositiveInfinity ? found.Theta.Value
        : candidate.IsHeld == (Search.Whole is null) ? double.NegativeInfinity
        : double.MinValue;
}
