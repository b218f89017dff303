using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>Turns the branches of a point into its row, with the doubts that remain.</summary>
internal sealed class Conclusion
{
    private readonly PointJob job;
    private readonly Search search;
    private readonly IReadOnlyList<Branch> branches;
    private readonly Dictionary<Branch, Reading?> readings;
    private readonly Standings standings;

    public Conclusion(PointJob job, Search search, IReadOnlyList<Branch> branches)
    {
        (this.job, this.search, this.branches) = (job, search, branches);
        readings = branches.ToDictionary(
            branch => branch,
            branch => branch is { IsSolved: false, Run: { } run } ? ChainReport.BestReading(job, run) : null
        );
        standings = new Standings(search, branches, Found);
    }

    public PointResult Result()
    {
        InputException.Require(
            !search.Leads.Any(lead =>
                lead.Set.Mode.MeanEscapeRate == 0
                && !(standings.Leader is { } leader && Found(leader).Theta.Value > lead.Set.Mode.Theta)
            ),
            $"{job.Model.Name} reached a state with no way out: no rule matches it anywhere. To discard such trajectories, add the line conditionOnSurvival true."
        );

        Branch[] worked = [.. branches.Where(branch => !branch.IsLearning || branch.Set is not null)];

        // A sound leader is no best guess once a rival that is still in doubt lies clearly above it.
        Branch? shown =
            standings.Leader is { } sound
                ? standings
                    .Open.Intersect(worked)
                    .Where(rival => SurelyBelow(rival) > Found(sound).Ceiling)
                    .MaxBy(SurelyBelow)
                    ?? sound
            : search.Whole is null ? worked.MaxBy(SurelyBelow)
            : null;
        PointResult result = shown is null ? SetReport.Of(job, Search.WholeName, search.Whole!, []) : Checked(shown);
        return result with { LosingBranches = [.. branches.Where(branch => branch != shown).Select(Loser)] };
    }

    // With no leader, the row shows the branch whose θ is most surely high. A set's θ is a bound as it stands.
    private double SurelyBelow(Branch branch) =>
        readings[branch] is not { } reading ? branch.Set!.Bound
        : reading.HasMoved
        && reading.Theta.Value - (Thresholds.Decisive * reading.Theta.Error) is var theta
        && double.IsFinite(theta)
            ? theta
        : double.MinValue;

    private Phase Found(Branch branch) => branch.PhaseOf(readings[branch]);

    // The contest goes by a branch's set where its chains have lost that phase, but a row has the chains' numbers.
    private Phase Reported(Branch branch) =>
        readings[branch] is { } reading
            ? Found(branch) with
            {
                Theta = branch.ThetaOf(reading),
                K = branch.KOf(reading),
            }
            : Found(branch);

    private PointResult Report(Branch branch) =>
        readings[branch] is { } reading ? ChainReport.Of(job, branch, reading)
        : branch.Set is { } set ? SetReport.Of(job, branch.Name, set, search.Ties)
        : new PointResult(job.Method, Status.Unconverged, "It was not sampled.") { Branch = branch.Name };

    private PointResult Checked(Branch shown)
    {
        PointResult result = Report(shown);
        if (
            result.Status == Status.Ok
            && result.K.Error > job.Settings.Error * Math.Abs(result.K.Value)
            && !StopRule.IsMet(job, shown)
        )
        {
            result = result with
            {
                Note = shown.CanGoOn
                    ? Invariant(
                        $"The {job.Budget.Limit:G4} CPU seconds ran out before the error was as small as asked."
                    )
                    : "The set of configurations cannot grow enough for the error that was asked.",
            };
        }
        else if (result.Status == Status.Ok && IsAboveFloor(shown, result))
        {
            bool isRough = readings[shown] is { } reading && shown.BlindSpotsOf(reading).IsGuideRough;
            string limit = isRough ? "This guide" : "A set of configurations";
            result = result with { Note = $"{limit} cannot vouch for the error that was asked." };
        }

        // A branch that is shown without leading is an open rival to its own row.
        IEnumerable<Branch> rivals = standings
            .Open.OrderBy(branch => branch == shown)
            .Where(branch => branch != shown || result.Status == Status.Ok);
        var evidence = new PointEvidence(Reported(shown), [.. rivals.Select(Found)], search.Bound)
        {
            LacksExcursions =
                readings[shown] is { IsTrusted: true } sound && StopRule.LacksExcursions(job, shown, sound),
            Unsought = search.Whole is null ? [.. Unsought()] : [],
        };
        Finding[] findings = PointChecks.Apply(evidence);
        return findings.Length == 0
            ? result
            : result.Doubted(
                $"In doubt: {string.Join("; ", findings.Select(finding => finding.Cause))}. {findings.MaxBy(finding => finding.Remedy)!.Advice}"
            );
    }

    // No further work would lessen what a set cannot see.
    private bool IsAboveFloor(Branch shown, PointResult result) =>
        readings[shown] is { } reading
            ? shown.BlindSpotsOf(reading).Unseen.K > 0 && result.K.Error > job.Settings.Error * Math.Abs(result.K.Value)
            : shown.Set is { Set.IsClosed: false } && job.Settings.Error < Thresholds.UnseenBySet;

    private PointResult Loser(Branch branch)
    {
        PointResult report = Report(branch);
        return standings.RulesOut(branch) is { } reason
            ? report with
            {
                Note = $"Given up: {reason}. {report.Note}".Trim(),
            }
            : report;
    }

    private IEnumerable<(string Name, string Reason)> Unsought() =>
        search
            .Candidates.Where(candidate => candidate.Obstacle is not null)
            .Select(candidate => (candidate.Name, candidate.Obstacle!));
}
