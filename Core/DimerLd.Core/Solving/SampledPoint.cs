using DimerLd.Core.Exact;
using DimerLd.Core.Phases;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// Computes one point: a search for candidates, then work on whichever could still win, until one has won and is as
/// precise as was asked.
/// </summary>
internal sealed class SampledPoint
{
    private const string WholeName = "all configurations";

    private readonly PointJob job;
    private readonly Checkpoint checkpoint;
    private readonly Search search;
    private readonly IReadOnlyList<Candidate> candidates;
    private readonly List<Branch> branches;
    private double learnSeconds;

    public SampledPoint(PointJob job)
    {
        job.Progress("seeking phases", 0);
        (this.job, checkpoint) = (job, new Checkpoint(job));
        search = new Search(job.Model, job.Field, job.Seed, job.Outline, job.Budget);
        candidates = search.Candidates();

        // A stored branch whose candidate is no longer proposed still has its chains.
        (branches, learnSeconds) = checkpoint.Load(name => candidates.FirstOrDefault(candidate => candidate.Name == name)
            ?? new Candidate(name, model => search.Typical(model, name))) ?? ([], 0);
        branches.AddRange([.. candidates.Where(candidate => candidate.Obstacle is null && !branches.Exists(branch => branch.Name == candidate.Name)).Select(candidate => new Branch(job, candidate))]);
    }

    private IEnumerable<Branch> Contenders => branches.Where(branch => branch.Failure is null);

    private Phase? Exact => search.Whole is { } whole ? Prospects.Of(WholeName, whole) : null;

    private double Bound =>
        search.Leads.Select(lead => lead.Set).Concat(search.Rivals).Select(set => set.Bound).DefaultIfEmpty(double.NegativeInfinity).Max();

    public PointResult Solve()
    {
        while (Next() is { } branch && (!job.Budget.IsExhausted || branches.TrueForAll(other => other.IsLearning)))
        {
            if (branch.IsLearning)
            {
                Learn(branch);
            }
            else
            {
                branch.Advance();
                ReportProgress(branch.Phase);
            }

            checkpoint.SaveIfDue(branches, learnSeconds);
        }

        checkpoint.Save(branches, learnSeconds);
        return Conclude() with { Seconds = job.Budget.Spent, LearnSeconds = learnSeconds };
    }

    private (Contest Contest, Branch? Leader, Branch[] Open) Judge(Func<Branch, Phase> phaseOf)
    {
        var phases = Contenders.ToDictionary(branch => branch, phaseOf);
        var contest = new Contest(phases.Values, Bound, Exact);
        Branch? leader = phases.FirstOrDefault(entry => entry.Value == contest.Leader).Key;
        return (contest, leader, [.. phases.Where(entry => entry.Key != leader && contest.RulesOut(entry.Value) is null).Select(entry => entry.Key)]);
    }

    /// <summary>The branch to work on, or null if the point is done. The error that is asked for decides only that.</summary>
    private Branch? Next()
    {
        if (Contenders.FirstOrDefault(branch => branch.IsMidway) is { } midway)
        {
            return midway;
        }

        if (branches.Exists(branch => branch.IsSolved))
        {
            branches.FindAll(branch => branch.IsLearning).ForEach(branch => branch.Glimpse());
        }

        (_, Branch? leader, Branch[] open) = Judge(branch => branch.Phase);
        if (leader is null && Exact is not null && branches.Sum(branch => branch.Run?.Jumps ?? 0) > Thresholds.PatientJumps)
        {
            return null;
        }

        // A set that shows a trend is the likelier phase. The others wait until that has had a hearing.
        long Work(Branch branch) => branch.Run?.Jumps ?? (leader is null && branches.Exists(other => !other.IsLearning) ? 3 * Thresholds.JumpsForFairHearing : 0);
        Branch[] rivals = [.. open.Where(CanGoOn)];
        IEnumerable<Branch> due = leader is not null && CanGoOn(leader) && (rivals.Length > 0 ? !leader.IsSolved : !IsPrecise(leader)) ? [.. rivals, leader] : rivals;
        return due.MinBy(branch => (Work(branch), branch.Set?.Limit.Ratio >= 1));
    }

    private static bool CanGoOn(Branch branch) => !branch.IsSolved || branch.Set!.Room > 0;

    // A run that has missed the rare bursts has a small error too, so the stage before must have foretold it.
    private bool IsPrecise(Branch branch) =>
        branch.IsSolved
            ? branch.Phase.K.Error <= TargetError(branch.Phase.K, branch.Set!.Mode.MeanEscapeRate)
            : branch.Run is { Reading: { CanSharpenCheaply: false } reading } run
                && Math.Max(reading.K.Error, run.ForetoldError) <= TargetError(reading.K, run.Jumps < Thresholds.CheapJumps ? 0 : run.Survey.JumpRate);

    private double TargetError(Estimate k, double jumpRate) =>
        job.Settings.Error * Math.Max(Math.Abs(k.Value), Math.Abs(k.Value) < Thresholds.NearZero * k.Error ? Thresholds.SmallestScale * jumpRate : 0);

    private void Learn(Branch branch)
    {
        (_, Branch? leader, Branch[] open) = Judge(other => other.Phase);
        double began = job.Budget.Spent - learnSeconds;

        // Each branch that may still have to learn gets as much of the time left as sampling does.
        double deadline = job.Budget.Spent + ((job.Budget.Limit - job.Budget.Spent) / (1 + Math.Max(1, open.Count(other => other.IsLearning))));
        branch.Learn(deadline, leader?.Run?.Survey, round =>
        {
            learnSeconds = job.Budget.Spent - began;
            job.Progress(Invariant($"{round.Step} from {branch.Name}: var(λ)/N = {round.LambdaVariance:G2}"), Math.Max(0.1, job.Budget.Spent / job.Budget.Limit));
            checkpoint.SaveIfDue(branches, learnSeconds);
        });
        learnSeconds = job.Budget.Spent - began;
    }

    private void ReportProgress(Phase phase)
    {
        double towardsError = Math.Min(Math.Pow(job.Settings.Error * phase.K.Value / phase.K.Error, 2), phase.IsTrusted ? 1 : 0.3);
        Estimate k = phase.K.Times(1.0 / job.Model.Lattice.Sites);
        job.Progress(
            Invariant($"sampling from {phase.Name}: k = {k.Value:G5} ± {k.Error:G2}"),
            Math.Max(job.Budget.Spent / job.Budget.Limit, 0.3 + (0.7 * (double.IsFinite(towardsError) ? towardsError : 0))));
    }

    private PointResult Conclude()
    {
        var readings = branches.ToDictionary(branch => branch, branch => branch.Run is null ? null : BranchReport.BestReading(job, branch.Run));
        Phase Found(Branch branch) => branch.PhaseOf(readings[branch]);
        PointResult Report(Branch branch) =>
            branch.Set is { } set && (branch.IsSolved || readings[branch] is null) ? BranchReport.Of(job, branch.Name, set, search.Rivals)
            : readings[branch] is { } reading ? BranchReport.Of(job, branch, reading)
            : new PointResult(job.Method, Status.Unconverged, "") { Branch = branch.Name };

        (Contest contest, Branch? leader, Branch[] open) = Judge(Found);
        Branch? shown = leader ?? (Exact is not null ? null : Contenders.Where(branch => !branch.IsLearning).DefaultIfEmpty(branches[0])
            .MaxBy(branch => Found(branch).Theta.Value is var theta && double.IsNaN(theta) ? double.MinValue : theta));
        InputException.Require(
            !search.Leads.Any(lead => lead.Set.Mode.MeanEscapeRate == 0 && !(contest.Leader?.Theta.Value > lead.Set.Mode.Theta)),
            $"{job.Model.Name} reached a state with no way out: no rule matches it anywhere.");
        PointResult result = shown is null ? BranchReport.Of(job, WholeName, search.Whole!, []) : Report(shown);
        if (shown is not null)
        {
            result = result.Status == Status.Ok && result.K.Error > job.Settings.Error * Math.Abs(result.K.Value) && !IsPrecise(shown)
                ? result with { Note = shown.IsSolved && !CanGoOn(shown) ? "The set of configurations cannot grow enough for the error that was asked."
                    : Invariant($"The {job.Budget.Limit:G4} CPU seconds ran out before the error was as small as asked.") }
                : result;
            Phase reported = shown.IsSolved || readings[shown] is null ? Found(shown) : Found(shown) with { Theta = readings[shown]!.Theta, K = readings[shown]!.K };
            var evidence = new PointEvidence(reported, [.. open.Where(branch => branch != shown).Select(Found)], Bound)
            {
                Unsought = Exact is null ? [.. Unsought()] : [],
            };
            result = PointChecks.Apply(evidence).Aggregate(result, (doubted, finding) => doubted.Doubted($"In doubt: {finding.Cause}.{(doubted.Status == Status.Ok ? $" {finding.Advice}" : "")}"));
        }

        PointResult Loser(Branch branch) => (branch.Failure ?? contest.RulesOut(Found(branch))) is { } reason
            ? Report(branch) is var report ? report with { Note = $"Given up: {reason}. {report.Note}".Trim() } : null!
            : Report(branch);
        return result with { LosingBranches = [.. branches.Where(branch => branch != shown && (!branch.IsLearning || branch.Set is not null)).Select(Loser)] };
    }

    private IEnumerable<(string Name, string Reason)> Unsought() =>
        candidates.Where(candidate => candidate.Obstacle is not null).Select(candidate => (candidate.Name, candidate.Obstacle!))
            .Concat(from branch in branches where branch is { LearningWasCutShort: true, Phase.IsScout: true } select (branch.Name, "time ran out while its guide was learned"));
}
