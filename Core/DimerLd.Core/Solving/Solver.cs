using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Solving;

/// <summary>Computes the large deviations of a model at one field.</summary>
public static class Solver
{
    private const string Conditioned = "Conditioned on survival: trajectories that get stuck for good are discarded.";

    /// <summary>Computes one point on all cores. Look at the result's status before using its numbers.</summary>
    /// <example>
    /// <code>Solver.Solve(new DimerModel(8), -0.5, new PointSettings { Learn = Pipelines.Learned }).K</code>
    /// </example>
    /// <exception cref="InputException">The field or the settings are not valid for this model.</exception>
    public static PointResult Solve(Model model, double s, PointSettings settings)
    {
        model.CheckField(s);
        settings.Check();
        return Solve(model, s, settings, new Workers(Environment.ProcessorCount));
    }

    internal static PointResult Solve(Model model, double s, PointSettings settings, Workers workers)
    {
        Budget.StartCounting();
        return Solve(
            new PointJob(model, s, settings, workers, new Budget(settings.SecondsFor(model), 0, CancellationToken.None))
        );
    }

    internal static PointResult Solve(PointJob job)
    {
        PointResult result =
            job.Method == Method.Exact ? Diagonalise(job)
            : job.Settings.Time is double time ? new FiniteTimePoint(job, time).Solve()
            : new SampledPoint(job).Solve();
        return job.Model.Survival is null ? result : result with { Note = $"{result.Note} {Conditioned}".Trim() };
    }

    private static PointResult Diagonalise(PointJob job)
    {
        job.Progress("diagonalising", 0);

        ExactSolution exact = job.Settings.Time is double time
            ? ExactSolver.SolveFor(job.Model, job.Field, time, job.Observables, job.Spatial)
            : ExactSolver.Solve(job.Model, job.Field, job.Observables, job.Spatial);
        var result = PointResult.Exactly(exact, job.Field, job.Observables);
        if (job.Settings.Gap)
        {
            double gap = ExactSolver.Gap(job.Model, job.Field);
            result = result with
            {
                Observables =
                [
                    .. result.Observables,
                    (PointSettings.GapName, double.IsFinite(gap) ? new(gap, 0) : Estimate.Missing),
                ],
                Note = double.IsNaN(gap) ? "The gap could not be settled in double precision." : "",
            };
        }

        return result with
        {
            Time = job.Settings.Time ?? double.NaN,
            Seconds = job.Budget.Spent,
        };
    }
}
