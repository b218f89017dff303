using DimerLd.Core.Execution;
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
    // One sound branch settles a phase, so the likelier of two gets this many times the work. The other may still be right.
    private const int Favour = 4;

    private readonly PointJob job;
    private readonly Checkpoint checkpoint;
    private readonly Search search;

    private readonly List<Branch> branches;
    private readonly Candidate[] reserves;

    private double learnSeconds;

    public SampledPoint(PointJob job)
    {
        job.Progress("seeking phases", 0);
        (this.job, checkpoint) = (job, new Checkpoint(job));
        search = new Search(job.Model, job.Field, job.Seed, job.Outline, job.Budget);
        IReadOnlyList<Candidate> candidates = search.Candidates;
        reserves = [.. search.Leads.Where(_ => search.Whole is null).Select(lead => Localised.Of(lead.Seed, lead.Set))];

        // A stored branch whose candidate is no longer proposed still has its chains.
        (branches, learnSeconds) =
            checkpoint.Load(
                search,
                name =>
                    candidates.Concat(reserves).FirstOrDefault(candidate => candidate.Name == name)
                    ?? new Candidate(name, model => search.Typical(model, name))
            ) ?? ([], 0);
        branches.AddRange([
            .. candidates
                .Where(candidate =>
                    candidate is { Obstacle: null, Repeats: null }
                    && !branches.Exists(branch => branch.Name == candidate.Name)
                )
                .Select(candidate => new Branch(job, search, candidate)),
        ]);
    }

    private Standings Standings => new(search, branches, branch => branch.Phase);

    public PointResult Solve()
    {
        var product = new ProductFallback(job, search, branches);
        while (
            Next() is { } branch
            && !product.IsEnough
            && (!job.Budget.IsExhausted || branches.TrueForAll(other => other.IsLearning))
        )
        {
            if (branch.IsSetWorthALook && branches.Exists(other => other.Run is not null))
            {
                branch.Set!.Grow();
            }
            else if (branch.IsLearning || branch.ShouldLearnMore)
            {
                WhileTimeLasts(() => Learn(branch));
            }
            else
            {
                branch.Advance();
                ReportProgress(branch.Phase);
            }

            checkpoint.SaveIfDue(branches, learnSeconds);
        }

        checkpoint.Save(branches, learnSeconds);
        return product.Against(new Conclusion(job, search, branches).Result()) with
        {
            Seconds = job.Budget.Spent,
            LearnSeconds = learnSeconds,
        };
    }

    /// <summary>The branch to work on, or null if the point is done. The error that is asked for decides only that.</summary>
    private Branch? Next()
    {
        if (branches.Find(branch => branch.IsMidway) is { } midway)
        {
            return midway;
        }

        bool hasBegun = branches.Exists(branch => !branch.IsLearning);
        if (hasBegun || branches.Exists(branch => branch.Set?.Limit.Ceiling < double.PositiveInfinity))
        {
            WhileTimeLasts(() => branches.FindAll(branch => branch.IsLearning).ForEach(branch => branch.Glimpse()));
        }

        Standings standings = Standings;
        Branch? leader = standings.Leader;
        if (leader is null && search.Whole is not null && branches.Sum(branch => branch.Run?.Jumps ?? 0) > job.Patience)
        {
            return null;
        }

        // A seed that the tilt seemed not to favour gets its turn once its bound has ruled out all the others.
        if (
            standings is { Leader: null, Open.Count: 0 }
            && reserves.FirstOrDefault(reserve => !branches.Exists(branch => branch.Name == reserve.Name)) is { } called
        )
        {
            branches.Add(new Branch(job, search, called));
            return branches[^1];
        }

        // Chains that are not yet sound cannot rule a rival out, but it can wait for them.
        double likely = branches
            .Select(branch => branch.Run?.Reading)
            .Where(reading => reading is { HasMoved: true })
            .Select(reading => reading!.Theta.Value - (Thresholds.Decisive * reading.Theta.Error))
            .Where(double.IsFinite)
            .DefaultIfEmpty(double.NegativeInfinity)
            .Max();
        if (RepeatBeside(standings, Math.Max(likely, search.Bound)) is { } repeat)
        {
            branches.Add(new Branch(job, search, repeat));
            return branches[^1];
        }

        List<Branch> due = [.. standings.Open.Where(branch => branch.CanGoOn)];

        // While rivals are open, the leader goes on only if its own error is a real part of the doubt.
        bool IsLimiting(Branch best) =>
            !best.IsSolved && due.Exists(rival => rival.Phase.Theta.Error < 2 * best.Phase.Theta.Error);
        if (leader is { CanGoOn: true } && (due.Count > 0 ? IsLimiting(leader) : !StopRule.IsMet(job, leader)))
        {
            due.Add(leader);
        }

        if (due.Exists(branch => branch.Phase.Ceiling >= likely))
        {
            due.RemoveAll(branch => branch.Phase.Ceiling < likely);
        }

        // The likeliest phase learns first, and the others wait until it has had a hearing.
        // Where all configurations are known, one sound branch settles the point, so they wait longer.
        long wait =
            leader is not null || !hasBegun ? 0
            : search.Whole is null ? Thresholds.JumpsForFairHearing
            : job.Patience / 2;
        return due.MinBy(branch =>
            ((branch.Run?.Effort ?? wait) * (due.Exists(other => Outdoes(other, branch)) ? Favour : 1), -Likelihood(branch))
        );
    }

    /// <summary>Whether two branches have both had their hearing in one phase, and the first has the better guide.</summary>
    private static bool Outdoes(Branch one, Branch other) =>
        one.Run?.Survey.WeightSpread < other.Run?.Survey.WeightSpread
        && double.IsFinite(one.Phase.Ceiling + other.Phase.Ceiling)
        && one.Phase.IsSameAs(other.Phase);

    /// <summary>
    /// A second way to a phase that has had its hearing, has not melted into another, and is near the best θ. While the
    /// first way is about to become sound, the two would only halve each other's time.
    /// </summary>
    private Candidate? RepeatBeside(Standings standings, double best) =>
        search.Candidates.FirstOrDefault(candidate =>
            !branches.Exists(branch => branch.Name == candidate.Name)
            && branches.Find(branch => branch.Name == candidate.Repeats)
                is { Phase: { Ceiling: < double.PositiveInfinity } phase } first
            && !(first.IsOnCourse && standings.Open.Contains(first))
            && phase.Theta.Value > best - (Thresholds.WrongStep * Math.Abs(best))
            && !(standings.Leader is { IsHeld: false } leader && leader.Phase.IsSameAs(phase))
        );

    // Where nothing is known, the stationary state wins most often. But on a lattice so small that any start reaches
    // the true phase, one that the user knows to lie in it gives the better guide.
    private double Likelihood(Branch branch) =>
        branch.IsLikeliest ? double.MaxValue
        : branch.Phase is { Ceiling: < double.PositiveInfinity } phase ? phase.Theta.Value
        : branch.IsHeld == (search.Whole is null) ? double.NegativeInfinity
        : double.MinValue;

    private void WhileTimeLasts(Action preparation)
    {
        try
        {
            preparation();
        }
        catch (OutOfTimeException) when (branches.Exists(branch => !branch.IsLearning))
        {
            // The point still has a row to show, and a run with more seconds takes the unfinished step again.
        }
    }

    private void Learn(Branch branch)
    {
        Standings standings = Standings;
        double began = job.Budget.Spent - learnSeconds;

        // Each branch that may still have to learn gets as much of the time left as sampling does.
        double deadline =
            job.Budget.Spent
            + (
                (job.Budget.Limit - job.Budget.Spent)
                / (1 + Math.Max(1, standings.Open.Count(other => other.IsLearning)))
            );
        branch.Learn(
            deadline,
            standings.Leader,
            round =>
            {
                learnSeconds = job.Budget.Spent - began;
                job.Progress(
                    Invariant($"{round.Step} from {branch.Name}: var(λ)/N = {round.LambdaVariance:G2}"),
                    Math.Max(0.1, job.Budget.Spent / job.Budget.Limit)
                );
                checkpoint.SaveIfDue(branches, learnSeconds);
            }
        );
        learnSeconds = job.Budget.Spent - began;
    }

    private void ReportProgress(Phase phase)
    {
        double towardsError = Math.Min(
            Math.Pow(job.Settings.Error * phase.K.Value / phase.K.Error, 2),
            phase.IsTrusted ? 1 : 0.3
        );
        Estimate k = phase.K.Times(1.0 / job.Model.Lattice.Sites);
        job.Progress(
            $"sampling from {phase.Name}"
                + (double.IsNaN(k.Value) ? "" : Invariant($": k = {k.Value:G5} ± {k.Error:G2}")),
            Math.Max(
                job.Budget.Spent / job.Budget.Limit,
                0.3 + (0.7 * (double.IsFinite(towardsError) ? towardsError : 0))
            )
        );
    }
}
