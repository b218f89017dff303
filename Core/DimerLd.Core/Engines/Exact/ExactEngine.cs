using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;

namespace DimerLd.Core.Engines;

/// <summary>Diagonalisation on all the configurations that the rules can reach.</summary>
internal sealed class ExactEngine : IEngine
{
    public Method Method => Method.Exact;

    public bool WorksByPhase => false;

    public string? Refusal(PointJob job)
    {
        (Model model, PointSettings settings) = (job.Model, job.Settings);
        if (settings.Time is not null && job.Observables.Any(observable => observable.PerJump is not null))
        {
            return "At a finite time the exact solver cannot count other jumps than those of the tilt; use sampling.";
        }

        // Where a sampler can take over, the work counts the configurations only as far as it is worth.
        bool hasNoFallback = job.Method == Method.Exact || settings.Gap;
        return model is IListsOrbits || hasNoFallback ? ExactSolver.Refusal(model, settings.Gap) : null;
    }

    public IWork Start(PointJob job, Candidate from) => new ExactWork(job);
}
