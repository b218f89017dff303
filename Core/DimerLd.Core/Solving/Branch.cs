using DimerLd.Core.Engines;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>One candidate, with the work of each engine on it.</summary>
internal sealed class Branch(PointJob job, Candidate candidate, IEnumerable<IEngine> engines)
{
    private Evidence? pilot;

    public Candidate Candidate => candidate;

    public string Name => candidate.Name;

    public bool IsOfAllPhases => ReferenceEquals(candidate, Candidate.AllPhases);

    public IReadOnlyList<(Method Method, IWork Work)> Works { get; } =
    [
        .. from engine in engines
        let work = engine.Start(job, candidate)
        where work is not null
        select (engine.Method, work),
    ];

    /// <summary>The work that speaks for the phase, and that goes on when the phase has its turn.</summary>
    public IWork Work => Speaker(Works, each => each.Work.Evidence).Work;

    public Evidence Evidence => Named(Work.Evidence);

    public bool HasBegun => Work.Cost.Spent > 0;

    /// <summary>Takes a pilot run, if nothing is known of the phase and its start can do without a guide.</summary>
    public void RunPilot()
    {
        if (pilot is null && !candidate.IsHeld && !double.IsFinite(Work.Evidence.Theta.Error))
        {
            pilot = Pilot.Run(job.Model, job.Field, candidate.StartOn(job.Model), RandomStream.Derive(job.Seed, Name));
        }
    }

    /// <summary>The report for its row, from the work that speaks for it among those that have numbers.</summary>
    public (Method Method, Report Report) Conclude()
    {
        (Method Method, Report Report)[] all = [.. Works.Select(each => (each.Method, each.Work.Report()))];
        (Method Method, Report Report)[] withNumbers = Array.FindAll(
            all,
            each => !double.IsNaN(each.Report.Theta.Value)
        );
        (Method method, Report report) = Speaker(
            withNumbers.Length > 0 ? withNumbers : all,
            each => each.Report.Evidence
        );
        return (method, report with { Evidence = Named(report.Evidence) });
    }

    // The most precise of those that are sound, or else the last, since engines are listed from the special to the general.
    private static T Speaker<T>(IReadOnlyList<T> entries, Func<T, Evidence> evidenceOf) =>
        entries.Count == 1
            ? entries[0]
            : entries
                .Reverse()
                .MinBy(entry => evidenceOf(entry) is { IsSound: true } found ? found.K.Error : double.MaxValue)!;

    private Evidence Named(Evidence found) =>
        pilot is null || double.IsFinite(found.Theta.Error)
            ? found with
            {
                Name = Name,
            }
            : found with
            {
                Name = Name,
                Theta = pilot.Theta,
                Ceiling = pilot.Ceiling,
            };
}
