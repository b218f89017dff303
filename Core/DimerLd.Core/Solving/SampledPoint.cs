using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// Computes one point by sampling: a guide for each start, a contest between them, then the winner to the end.
/// </summary>
internal sealed class SampledPoint
{
    private const double LearningShare = 0.5;

    // A current can be zero, so its error is measured against at least this share of a typical escape rate.
    private const double SmallestScale = 0.1;

    private readonly PointJob job;
    private readonly Checkpoint checkpoint;
    private readonly List<Branch> branches;
    private readonly double smallestK;
    private double learnSeconds;

    public SampledPoint(PointJob job)
    {
        (this.job, checkpoint) = (job, new Checkpoint(job));
        smallestK = job.Model.Rules.CountsJumps
            ? 0
            : SmallestScale * new Configuration(job.Model, job.Model.Initial).EscapeRate;
        (branches, learnSeconds) = checkpoint.Load()
            ?? ([.. Starts.For(job).Select(name => new Branch(job, name))], 0);
    }

    private IEnumerable<Branch> Contenders => branches.Where(branch => branch.Loss is null);

    private bool IsFinished =>
        Contenders.ToList()
            is [{ Run: { IsBetweenStages: true, Reading: { Doubt: null, CanSharpenCheaply: false } reading } }]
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
                Contest.Eliminate(branches);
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
            branch.Learn(LearningShare * job.Budget.Limit * (index + 1) / branches.Count, round =>
            {
                learnSeconds = job.Budget.Spent;
                job.Progress(
                    Invariant($"{round.Step} from {branch.Name}: var(λ)/N = {round.LambdaVariance:G2}"),
                    0.3 * (index + 0.5) / branches.Count
                );
                checkpoint.SaveIfDue(branches, learnSeconds);
            });
            learnSeconds = job.Budget.Spent;
        }
    }

    private double TargetError(Reading reading) => job.Settings.Error * Math.Max(Math.Abs(reading.K.Value), smallestK);

    private void ReportProgress(Reading reading)
    {
        double towardsError = Math.Min(
            Math.Pow(TargetError(reading) / reading.K.Error, 2),
            reading.Doubt is null ? 1 : 0.3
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

    private PointResult Conclude()
    {
        var results = branches.ToDictionary(branch => branch, branch => BranchReport.Of(job, branch));
        (Estimate, Estimate) Found(Branch branch) => (results[branch].Theta, results[branch].K);
        bool IsStoodInFor(Branch branch) =>
            branch.IsScout && Contenders.Any(rival => !rival.IsScout && Contest.Confirms(Found(rival), Found(branch)));
        Branch[] finalists = [.. Contenders.Where(branch => !IsStoodInFor(branch))];
        Branch winner = finalists.MaxBy(branch =>
            double.IsNaN(results[branch].Theta.Value) ? double.MinValue : results[branch].Theta.Value
        )!;
        PointResult result = results[winner];
        Estimate theta = result.Theta.Times(job.Model.Lattice.Sites);
        if (result.Status == Status.Ok && !IsFinished && result.K.Error > job.Settings.Error * Math.Abs(result.K.Value))
        {
            result = result with
            {
                Note = Invariant(
                    $"The {job.Budget.Limit:G4} CPU seconds ran out before the error was as small as asked."
                ),
            };
        }

        bool IsRuledOut(Branch rival) =>
            !(rival.IsScout && Contest.IsTooClose(Found(winner), Found(rival)))
            && (rival.Loss is null ? Agrees(result, results[rival]) : !Contest.HasNotLost(Found(rival), Found(winner)));
        IEnumerable<Branch> rivals = finalists.Concat(branches.Except(Contenders)).Where(branch => branch != winner);
        foreach (Branch rival in rivals.Where(branch => !IsRuledOut(branch)))
        {
            result = result.Doubted(
                $"The phase from the start '{rival.Name}' could not be ruled out: the point may lie on a transition. "
                    + "Try more seconds, or a field further from it."
            );
        }

        if (winner.IsScout)
        {
            result = result.Doubted(
                "Only a guide that holds the wave up kept this phase, and it can make k some percent too low. "
                    + "Try another seed, more seconds in a new folder, or a field further from the transition."
            );
        }

        if (job.Model.ModulationAt(job.Field) is { } wave && WhyUnsought(wave) is { } reason)
        {
            result = result.Doubted($"The phase '{wave.Name}' may win at this field, but {reason}.");
        }

        if (result.Status == Status.Ok && ViolatedBound(winner.Run!, theta) is { } bound)
        {
            result = result.Doubted(
                Invariant($"θ lies below its lower bound of {bound / job.Model.Lattice.Sites:G6}, so the chains are ")
                    + "stuck in a metastable phase. Offer the model an ordered start, or try another seed."
            );
        }

        return result with
        {
            LosingBranches = [.. branches.Where(branch => branch != winner).Select(branch => results[branch])],
        };
    }

    private string? WhyUnsought(Modulation wave) =>
        branches.Find(branch => branch.Name == wave.HeldName) switch
        {
            null => Starts.WhyNoWave(job) ?? "this folder's run began without it. Try a new folder",
            { LearningWasCutShort: true, Loss: not null } =>
                "time ran out while its guide was learned. Try more seconds, in a new folder",
            _ => null,
        };

    // A rival that time ran out on is harmless if it is far behind, or is plainly the same phase.
    private static bool Agrees(PointResult winner, PointResult rival) =>
        winner.Theta.Exceeds(rival.Theta) > 20 || Contest.IsSamePhase(winner.K, rival.K);

    /// <summary>
    /// Staying in any one configuration bounds θ from below. So do ⟨λ⟩ under the reference dynamics, and whatever a
    /// chain of any branch has reached.
    /// </summary>
    private double? ViolatedBound(SamplingRun run, Estimate theta)
    {
        double sure = job
            .Model.OrderedStarts.Select(start => start.Cells)
            .Concat(branches.SelectMany(branch => branch.Run!.Chains).Select(chain => chain.Position))
            .Max(cells => -new Configuration(job.Model, cells).EscapeRate - (job.Field * job.Model.PotentialOf(cells)));
        sure = Math.Max(sure, branches.Max(branch => branch.Run!.ThetaReached));
        const double Jumps = 30_000;
        Estimate variational = GuideAssessment.Bound(
            job.Model,
            job.Field,
            run.Guide,
            run.Survey,
            RandomStream.Derive(job.Seed, "bound"),
            Jumps
        );
        variational = variational with { Error = double.Hypot(variational.Error, run.Survey.JumpRate / Jumps) };
        return new Estimate(sure, 0).Exceeds(theta) > 4 ? sure
            : variational.Exceeds(theta) > 6 ? variational.Value
            : null;
    }
}
