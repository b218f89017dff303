using DimerLd.Core.Engines;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>Holds the final contest of a point, and writes its row per site, with the doubts that remain.</summary>
internal sealed class Row
{
    private const string Conditioned = "Conditioned on survival: trajectories that get stuck for good are discarded.";

    private readonly PointJob job;
    private readonly bool wasCutShort;
    private readonly Dictionary<Branch, (Method Method, Report Report)> reports;
    private readonly Contest<Branch> contest;

    /// <param name="job">The point.</param>
    /// <param name="branches">All its work.</param>
    /// <param name="bound">The lower bound from its search.</param>
    /// <param name="wasCutShort">Whether its time ran out while there was work to do.</param>
    public Row(PointJob job, IReadOnlyList<Branch> branches, double bound, bool wasCutShort)
    {
        (this.job, this.wasCutShort) = (job, wasCutShort);
        reports = branches.ToDictionary(branch => branch, branch => WithCap(branch.Conclude()));
        contest = new Contest<Branch>(
            branches.Where(branch => !branch.IsOfAllPhases || Found(branch).IsSound),
            Found,
            branches.Select(branch => Found(branch).Bound).Append(bound).Max()
        );
    }

    /// <summary>Every long-time result that is not exact faces the bound of the search.</summary>
    public static bool NeedsSearch(PointJob job, Evidence found) => !found.IsExact && job.Settings.Time is null;

    /// <summary>The row of a point that has no numbers.</summary>
    public static PointResult Empty(PointJob job, Status status, string note) =>
        new(job.Method, status, note) { Seconds = job.Budget.Spent };

    public PointResult Result()
    {
        double best = contest.Leader is { } leader ? Found(leader).Theta.Value : double.NegativeInfinity;
        InputException.Require(
            !(
                job.HasSearched
                && job.Search.Leads.Any(lead => lead.Set.Mode.MeanEscapeRate == 0 && !(best > lead.Set.Mode.Theta))
            ),
            $"{job.Model.Name} reached a state with no way out: no rule matches it anywhere. To discard such trajectories, add the line conditionOnSurvival true."
        );

        // With no leader, the row shows the θ that is most surely high. And a sound leader is no best guess once a
        // rival that is still in doubt lies clearly above it.
        Branch shown = contest.Leader is { } sound
            ? contest.Open.Where(rival => Found(rival).Floor > Found(sound).Ceiling).MaxBy(rival => Found(rival).Floor)
                ?? sound
            : reports.Keys.MaxBy(branch =>
                (HasNumbers(branch), Found(branch).Floor, reports[branch].Report.Failure is null, !branch.IsOfAllPhases)
            )!;
        PointResult row = Of(shown, [.. Doubts(shown)]);
        return row with
        {
            Note = Sentences(
                row.Note,
                row.Status == Status.Ok ? Shortfall(shown) : "",
                job.Model.Survival is null ? "" : Conditioned
            ),
            LosingBranches =
            [
                .. reports
                    .Keys.Where(branch => branch != shown && (!branch.IsOfAllPhases || HasNumbers(branch)))
                    .Select(Loser),
            ],
            Seconds = job.Budget.Spent,
            LearnSeconds = job.LearnSeconds,
        };
    }

    private static string Sentences(params string[] parts) => string.Join(' ', parts.Where(part => part.Length > 0));

    // The count of full sites is the last of the model's own observables.
    private (Method Method, Report Report) WithCap((Method Method, Report Report) found)
    {
        (Model model, Report report) = (job.Model, found.Report);
        if (model.Cap is not { } cap || double.IsNaN(report.K.Error))
        {
            return found;
        }

        Estimate full = report.Observables.Skip(model.Observables.Count - 1).FirstOrDefault(Estimate.Missing);
        (ErrorTerm term, Finding[] findings) = CapCheck.Of(
            report.Evidence,
            cap.Occupation,
            full,
            cap.EmptyingRate(model, job.Field),
            model.Rules.LargestIncrement,
            job.Settings.Error
        );
        return (
            found.Method,
            report with
            {
                Theta = report.Theta.Widened(term.Theta),
                K = report.K.Widened(term.K),
                Rate = report.Rate?.Widened(term.Theta + Math.Abs(job.Field * term.K)),
                Evidence = report.Evidence with
                {
                    Terms = [.. report.Evidence.Terms, term],
                    Findings = [.. report.Evidence.Findings, .. findings],
                },
            }
        );
    }

    private Evidence Found(Branch branch) => reports[branch].Report.Evidence;

    private bool HasNumbers(Branch branch) => !double.IsNaN(reports[branch].Report.Theta.Value);

    /// <summary>Why the phase that is shown may not be the true one.</summary>
    private IEnumerable<Finding> Doubts(Branch shown)
    {
        Evidence found = Found(shown) with { Theta = reports[shown].Report.Theta };
        if (found.Breaks(contest.Bound))
        {
            yield return new(
                "θ lies below its rigorous lower bound, so a phase or some of its states have been missed"
            );
        }

        if (contest.Open.FirstOrDefault(branch => branch != shown) is { } rival)
        {
            string cause =
                $"the phase from the start '{rival.Name}' could not be ruled out, so the point may lie near a transition";
            yield return rival.Work.Cost.CanGoOn || wasCutShort
                ? new(cause)
                : new(cause, Remedy.OtherSettings, "Try another method.");
        }

        if (NeedsSearch(job, found) && found.IsSound && !(job.HasSearched && job.Search.IsComplete))
        {
            yield return new("the search for other phases was cut short");
        }

        foreach (Candidate candidate in shown.IsOfAllPhases || found.CoversAllPhases ? [] : job.Search.Candidates)
        {
            if (candidate.Obstacle is { } obstacle)
            {
                yield return obstacle with
                {
                    Cause = $"the phase '{candidate.Name}' may win at this field, but {obstacle.Cause}",
                };
            }
        }
    }

    /// <summary>What an ok row must admit: that the clock had a say in it, or that its error is not what was asked.</summary>
    private string Shortfall(Branch shown)
    {
        Evidence found = Found(shown);
        (bool isPrecise, string seconds) = (
            found.IsWithin(job.Settings.Error),
            Invariant($"The {job.Budget.Limit:G4} CPU seconds")
        );
        return wasCutShort && !isPrecise ? $"{seconds} ran out before the error was as small as asked."
            : !isPrecise
                ? $"The error that was asked is out of reach: its largest term is '{found.Terms.MaxBy(term => term.K)?.Name}'."
            : wasCutShort || reports.Values.Any(each => each.Report.WasHurried)
                ? $"{seconds} cut the work short, so another run may give other numbers within these errors."
            : "";
    }

    private PointResult Loser(Branch branch)
    {
        PointResult row = Of(branch, []);
        string? reason = branch.IsOfAllPhases && !Found(branch).IsSound ? null : contest.RulesOut(branch);
        return row with { Note = Sentences(reason is null ? "" : $"Given up: {reason}.", row.Note) };
    }

    private PointResult Of(Branch branch, Finding[] doubts)
    {
        ((Method method, Report report), double perSite) = (reports[branch], 1.0 / job.Model.Lattice.Sites);
        if (report.Failure is { } failure)
        {
            return new PointResult(method, Status.Failed, failure);
        }

        // Of its own findings the first is the cause, and the others are mostly its symptoms.
        IReadOnlyList<Finding> own = report.Evidence is { IsTrusted: false, Findings: [] }
            ? [new("it has no result yet")]
            : report.Evidence.Findings;
        string? advice = own.Concat(doubts).MaxBy(finding => finding.Remedy)?.Advice;
        string causes = string.Join("; ", own.Take(1).Concat(doubts).Select(finding => finding.Cause));
        Estimate rate =
            report.Rate
            ?? new Estimate(0 - (job.Field * report.K.Value) - report.Theta.Value, report.Theta.Error).Widened(
                job.Field * report.K.Error
            );
        return new PointResult(
            method,
            advice is null ? Status.Ok : Status.Unconverged,
            Sentences(advice is null ? "" : $"Not converged: {causes}. {advice}", report.Remark)
        )
        {
            Theta = report.Theta.Times(perSite),
            K = report.K.Times(perSite),
            Chi = report.Chi.Times(perSite),
            Rate = rate.Times(perSite),
            ErrorTerms =
            [
                .. report.Evidence.Terms.Where(term => term.Theta + term.K > 0).Select(term => term.Times(perSite)),
            ],
            Observables =
            [
                .. job.Observables.Zip(report.Observables, (observable, mean) => (observable.Name, mean)),
                .. job.Settings.Gap ? [(PointSettings.GapName, report.Gap)] : Array.Empty<(string, Estimate)>(),
            ],
            Spatial = report.Spatial,
            Branch = branch.Name,
            Guide = report.Guide,
            Rounds = report.Rounds,
            Trajectory =
            [
                .. report
                    .Frames.Take(Report.FramesKept(job.Model))
                    .Select(cells => new Configuration(job.Model, cells)),
            ],
            Signal = [.. report.Signal.Select(value => value * perSite)],
            Time = report.Time,
            Acceptance = report.Acceptance,
            RHat = report.RHat,
            EffectiveSamples = report.EffectiveSamples,
            LambdaVariance = report.LambdaVariance * perSite,
            Configurations = report.Configurations,
        };
    }
}
