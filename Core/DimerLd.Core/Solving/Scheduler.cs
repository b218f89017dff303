using DimerLd.Core.Engines;
using DimerLd.Core.Phases;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>
/// Gives out the work on one point, piece by piece, until a sound result is as precise as was asked and has no rival.
/// The next piece goes to whatever expects to get there for the least in all: an engine that covers all phases, or the
/// search for phases and the engines that work on them one by one.
/// </summary>
internal sealed class Scheduler
{
    private readonly PointJob job;
    private readonly List<Branch> ofAllPhases;
    private readonly PhaseQueue phases;
    private readonly Checkpoint checkpoint;
    private bool isDone;

    /// <param name="job">The point.</param>
    /// <param name="engines">Those that suit it.</param>
    public Scheduler(PointJob job, IReadOnlyList<IEngine> engines)
    {
        (this.job, checkpoint) = (job, new Checkpoint(job));
        ofAllPhases =
        [
            .. engines
                .Where(engine => !engine.WorksByPhase)
                .Select(engine => new Branch(job, Candidate.AllPhases, [engine])),
        ];
        phases = new PhaseQueue(job, [.. engines.Where(engine => engine.WorksByPhase)]);
    }

    public IReadOnlyList<Branch> Branches => [.. ofAllPhases, .. phases.Branches];

    public bool HasBegun => Branches.Any(branch => branch.HasBegun);

    private double Bound => job.HasSearched ? job.Search.Bound : double.NegativeInfinity;

    /// <summary>Takes up the work that a checkpoint holds.</summary>
    public void Resume() =>
        checkpoint.Load(
            (name, method) =>
                (name is null ? ofAllPhases : [phases.Restore(name)])
                    .SelectMany(branch => branch.Works)
                    .FirstOrDefault(each => each.Method == method)
                    .Work
        );

    /// <summary>Works until the point is done or its time is up. Even a point with no time gets a first result.</summary>
    public void Run()
    {
        Action? piece;
        while ((piece = Next()) is not null && !(job.Budget.IsExhausted && HasBegun))
        {
            piece();
            checkpoint.SaveIfDue(Branches);
        }

        isDone = piece is null;
        checkpoint.Save(Branches);
    }

    public PointResult Result() => new Row(job, Branches, Bound, wasCutShort: !isDone).Result();

    private Action? Next()
    {
        if (Branches.FirstOrDefault(branch => branch.Work.IsMidway) is { } midway)
        {
            return () => Advance(midway);
        }

        // An engine that covers all phases stands for none of them, so it is no rival until it is sound.
        double bound = ofAllPhases.Select(branch => branch.Evidence.Bound).Append(Bound).Max();
        var contest = new Contest<Branch>(
            Branches.Where(branch => !branch.IsOfAllPhases || branch.Evidence.IsSound),
            branch => branch.Evidence,
            bound
        );
        if (
            contest is { Leader: { } leader, Open: [] }
            && leader.Work.IsFinished
            && contest[leader].IsWithin(job.Settings.Error)
        )
        {
            return job.HasSearched || !Row.NeedsSearch(job, contest[leader]) ? null : Seek;
        }

        List<(Action Piece, Cost Cost)> offers =
        [
            .. from branch in ofAllPhases
            where branch.Work.Cost.CanGoOn && (!branch.Work.IsFinished || branch.Evidence.Breaks(bound))
            select ((Action)(() => Advance(branch)), branch.Work.Cost),
        ];
        if (
            !phases.IsSought
            && (phases.HasEngines || (contest.Leader is not null && Row.NeedsSearch(job, contest[contest.Leader])))
        )
        {
            // An error that no set can reach leaves the phases to a sampler.
            double after =
                job.Settings.Error > Thresholds.UnseenBySet ? 0 : Cost.OfSampling(job, 0, Evidence.None).Total;
            offers.Add((Seek, new Cost(0, 0, Search.UsualWork + after)));
        }
        else if (!IsLeftToAllPhases(contest, offers) && phases.Next(bound) is { } phase)
        {
            double others = phases.Branches.Where(branch => branch != phase).Sum(branch => branch.Work.Cost.Spent);
            Cost cost = phase.Work.Cost;
            offers.Add((() => Advance(phase), cost with { Total = cost.Total + others }));
        }

        // A piece that could not end in all the time there is would leave nothing to show.
        return offers
            .OrderBy(offer => (offer.Cost.Next > Cost.PerSecond * job.Budget.Limit, offer.Cost.Total))
            .Select(offer => offer.Piece)
            .FirstOrDefault();
    }

    // Where some phase cannot be sought or may be pinned, an engine that covers all phases has precedence.
    private bool IsLeftToAllPhases(Contest<Branch> contest, List<(Action Piece, Cost Cost)> offers) =>
        phases.IsObstructed
        && (
            contest.Leader is { IsOfAllPhases: true }
            || offers.Exists(offer => offer.Cost.Total <= Cost.PerSecond * job.Budget.Limit)
        );

    private void Seek()
    {
        job.Progress("seeking phases", job.Budget.Spent / job.Budget.Limit);
        phases.Seek();
    }

    private void Advance(Branch branch)
    {
        Contest<Branch> contest = phases.Judge(Bound);

        // Each phase that may still have to prepare gets as much of the time left as all that follows.
        int waiting = Math.Max(1, contest.Open.Count(other => !other.HasBegun));
        branch.Work.Advance(
            new Turn(
                contest.Leader?.Work,
                !phases.Branches.Any(other => other.HasBegun),
                job.Budget.Spent + ((job.Budget.Limit - job.Budget.Spent) / (1 + waiting)),
                () => checkpoint.SaveIfDue(Branches)
            )
            {
                Floor = phases.Branches.Select(each => contest[each].Floor).Append(Bound).Max(),
                Best = phases
                    .Branches.Select(each => contest[each])
                    .Where(found => double.IsFinite(found.Floor))
                    .Select(found => Math.Max(found.Floor, found.Theta.Value - found.Theta.Error))
                    .Append(Bound)
                    .Max(),
            }
        );
    }
}
