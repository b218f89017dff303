using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>
/// Holds work whose single steps can be long to the seconds that a sweep was given, if it was given any: the exact solver,
/// rules too large to compile, and large lattices.
/// </summary>
internal static class TimedSolver
{
    // Samplers stop by themselves at the limit, and need a moment for their result.
    private const double GraceSeconds = 0.7;
    private const double GraceShare = 0.07;

    // Up to this many sites, a step of the search or of learning ends within that moment.
    private const int SitesOfQuickSteps = 256;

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

    private static PointResult Sample(PointJob job)
    {
        bool isCompiled = WindowSpace.TryFootprint(job.Model) is not null;
        if (job.Settings.Seconds is not double seconds || (isCompiled && job.Model.Lattice.Sites <= SitesOfQuickSteps))
        {
            return Solver.Solve(job);
        }

        try
        {
            return TimeLimit.Enforce(
                job.Budget,
                seconds + Math.Max(GraceSeconds, GraceShare * seconds),
                Name(isCompiled ? "a first result" : "With patterns too large to compile, a first result", job.Model),
                () => Solver.Solve(job)
            );
        }
        catch (OutOfTimeException late) when (isCompiled)
        {
            return new PointResult(job.Method, Status.Unconverged, $"Not converged: {late.Message}")
            {
                Seconds = job.Budget.Spent,
            };
        }
    }

    private static string Name(string task, Model model) =>
        Invariant($"{task} of {model.Name} at L = {model.Lattice.Width}");
}
