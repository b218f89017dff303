using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>
/// Holds the exact solver, and rules too large to compile, to the seconds that a sweep was given, if it was given any.
/// </summary>
internal static class TimedSolver
{
    // Samplers stop by themselves at the limit, and need a moment for their result.
    private const double GraceSeconds = 0.7;
    private const double GraceShare = 0.07;

    /// <summary>Refuses a model whose configurations are too many to list, or too many for the seconds.</summary>
    public static void CheckExact(Model model, PointSettings settings) =>
        TimeLimit.Enforce(
            Budget.Unlimited(),
            settings.Seconds,
            Name("Listing the configurations", model),
            () =>
            {
                ExactSolver.Check(model);
                if (settings.Gap)
                {
                    ExactSolver.CheckGap(model);
                }

                return model;
            }
        );

    public static PointResult Solve(Model model, double s, PointSettings settings, Workers workers)
    {
        Budget.StartCounting();
        var budget = new Budget(settings.SecondsFor(model), 0, CancellationToken.None);
        return Solve(new PointJob(model, s, settings, workers, budget));
    }

    public static PointResult Solve(PointJob job) =>
        job.Method != Method.Exact
            ? Sample(job)
            : TimeLimit.Enforce(
                job.Budget,
                job.Settings.Seconds,
                Name("The exact solution", job.Model),
                () =>
                {
                    // Listed here, because the cache of orbits would keep an interruption for good.
                    _ = job.Model is IListsOrbits ? null : ConfigurationSpace.Of(job.Model);
                    return Solver.Solve(job);
                }
            );

    private static PointResult Sample(PointJob job) =>
        job.Settings.Seconds is double seconds && WindowSpace.TryFootprint(job.Model) is null
            ? TimeLimit.Enforce(
                job.Budget,
                seconds + Math.Max(GraceSeconds, GraceShare * seconds),
                Name("With patterns too large to compile, a first result", job.Model),
                () => Solver.Solve(job)
            )
            : Solver.Solve(job);

    private static string Name(string task, Model model) =>
        Invariant($"{task} of {model.Name} at L = {model.Lattice.Width}");
}
