using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// Computes one point by sampling: a guide for each start, a contest between them, then the winner to the end.
/// </summary>
internal sealed class SampledPoint
{
    private readonly PointJob job;
    private readonly Checkpoint checkpoint;
    private readonly IReadOnlyList<Candidate> candidates;
    private readonly List<Branch> branches;
    private readonly double smallestK;
    private double learnSeconds;

    public SampledPoint(PointJob job)
    {
        (this.job, checkpoint) = (job, new Checkpoint(job));
        smallestK = job.Model.Rules.CountsJumps
            ? 0
            : Thresholds.SmallestScale * new Configuration(job.Model, job.Model.Initial).EscapeRate;
        candidates = new Search(job.Model, job.Field, job.Seed, job.Outline).Candidates();
        (branches, learnSeconds) =
            checkpoint.Load(name => candidates.First(candidate => candidate.Name == name))
            ?? (
                [
                    .. candidates
                        .Where(candidate => candidate.Obstacle is null)
                        .Select(candidate => new Branch(job, candidate)),
                ],
                0
            );
    }

    private IEnumerable<Branch> Contenders => branches.Where(branch => branch.Loss is null);

    private bool IsFinished =>
        Contenders.ToList()
            is [{ Run: { IsBetweenStages: true, Reading: { IsTrusted: true, CanSharpenCheaply: false } reading } }]
        && reading.K.Error <= TargetError(reading);

    public PointResult Solve()
    {
        Learn();
        while (!IsFinished && !job.Budget.IsExhausted)
        {
            // A stage once begun is completed first, so that branches are only ever compared between stages.
            SamplingRun run = Contenders.Select(branch => branch.Run!).MinBy(run => (run.IsBetweenStages, run.Jumps))!;
            run.Advance();
            if (run.IsBetweenStages)
            {
                Eliminate();
                ReportProgress(run.Reading!);
            }

            checkpoint.SaveIfDue(branches, learnSeconds);
        }

        checkpoint.Save(branches, learnSeconds);
        return Conclude() with { Seconds = job.Budget.Spent, LearnSeconds = learnSeconds };
    }

    private void Learn()
    {
        foreach ((int index, Branch branch) in branches.Index().Where(branch => branch.Item.Run is null))
        {
            branch.Learn(
                Thresholds.LearningShare * job.Budget.Limit * (index + 1) / branches.Count,
                round =>
                {
                    learnSeconds = job.Budget.Spent;
                    job.Progress(
                        Invariant($"{round.Step} from {branch.Name}: var(λ)/N = {round.LambdaVariance:G2}"),
                        0.3 * (index + 0.5) / branches.Count
                    );
                    checkpoint.SaveIfDue(branches, learnSeconds);
                }
            );
            learnSeconds = job.Budget.Spent;
        }
    }

    private double TargetError(Reading reading) => job.Settings.Error * Math.Max(Math.Abs(reading.K.Value), smallestK);

    private void ReportProgress(Reading reading)
    {
        double towardsError = Math.Min(
            Math.Pow(TargetError(reading) / reading.K.Error, 2),
            reading.IsTrusted ? 1 : 0.3
        );
        Estimate k = reading.K.Times(1.0 / job.Model.Lattice.Sites);
        job.Progress(
            Invariant($"sampling: k = {k.Value:G5} ± {k.Error:G2}"),
            Math.Max(
                job.Budget.Spent / job.Budget.Limit,
                0.3 + (0.7 * (double.IsFinite(towardsError) ? towardsError : 0))
            )
        );
    }

    private void Eliminate()
    {
        foreach (Branch branch in branches.OrderByDescending(branch => branch.Run!.Survey.WeightSpread))
        {
            branch.Loss ??= (
                from rival in Contenders
                where rival != branch && branch.Entrant is not null && rival.Entrant is not null
                select Contest.Verdict(branch.Entrant!, rival.Entrant!)
            ).FirstOrDefault(verdict => verdict is not null);
        }
    }

    private PointResult Conclude()
    {
        var readings = branches.ToDictionary(branch => branch, branch => BranchReport.BestReading(job, branch.Run!));
        Phase Found(Branch branch) => branch.PhaseOf(readings[branch]);
        bool IsStoodInFor(Branch branch) =>
            branch.IsScout && Contenders.Any(rival => !rival.IsScout && Found(rival).IsSameAs(Found(branch)));
        Branch winner = Contenders
            .Where(branch => !IsStoodInFor(branch))
            .MaxBy(branch =>
                double.IsNaN(readings[branch].Theta.Value) ? double.MinValue : readings[branch].Theta.Value
            )!;
        Branch[] losers = [.. branches.Where(branch => branch != winner)];
        PointResult result = BranchReport.Of(job, winner, readings[winner]);
        if (result.Status == Status.Ok && !IsFinished && result.K.Error > job.Settings.Error * Math.Abs(result.K.Value))
        {
            result = result with
            {
                Note = Invariant(
                    $"The {job.Budget.Limit:G4} CPU seconds ran out before the error was as small as asked."
                ),
            };
        }

        var evidence = new PointEvidence(
            Found(winner),
            [.. losers.Select(Found)],
            Bounds(winner.Run!),
            [.. Unsought()]
        );
        foreach (Finding finding in PointChecks.Apply(evidence))
        {
            result = result.Doubted(
                $"In doubt: {finding.Cause}. Try {(finding.Remedy == Remedy.AnotherRun ? "another seed" : "more seconds")}."
            );
        }

        return result with
        {
            LosingBranches = [.. losers.Select(branch => BranchReport.Of(job, branch, readings[branch]))],
        };
    }

    private IEnumerable<(string Name, string Reason)> Unsought() =>
        candidates
            .Where(candidate => candidate.Obstacle is not null)
            .Select(candidate => (candidate.Name, candidate.Obstacle!))
            .Concat(
                from branch in branches
                where branch is { IsScout: true, LearningWasCutShort: true, Loss: not null }
                select (branch.Name, "time ran out while its guide was learned")
            );

    /// <summary>
    /// Staying in any one configuration bounds θ from below. So do ⟨λ⟩ under the reference dynamics, and whatever a
    /// chain of any branch has reached.
    /// </summary>
    private Estimate[] Bounds(SamplingRun run)
    {
        const double Jumps = 30_000;
        double sure = job
            .Model.OrderedStarts.Select(start => start.Cells)
            .Concat(branches.SelectMany(branch => branch.Run!.Chains).Select(chain => chain.Position))
            .Max(cells => -new Configuration(job.Model, cells).EscapeRate - (job.Field * job.Model.PotentialOf(cells)));
        Estimate variational = GuideAssessment.Bound(
            job.Model,
            job.Field,
            run.Guide,
            run.Survey,
            RandomStream.Derive(job.Seed, "bound"),
            Jumps
        );
        return
        [
            new(Math.Max(sure, branches.Max(branch => branch.Run!.ThetaReached)), 0),
            variational.Widened(run.Survey.JumpRate / Jumps),
        ];
    }
}
