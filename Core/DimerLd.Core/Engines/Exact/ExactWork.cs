using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Engines;

/// <summary>Counts the configurations, ever further, and solves the point in one piece once it has them all.</summary>
internal sealed class ExactWork(PointJob job) : IWork
{
    // What a jump of the generator costs: to list and solve, and to carry through one step of a time evolution.
    private const double CostOfJump = 12;
    private const double CostOfStep = 0.03;

    // The step in s of the difference that gives χ at a finite time.
    private const double FieldStep = 1e-5;

    private const int FirstCount = 4096;

    private Census? census;
    private Report? report;

    // A result with no error is worth a second more than one with the asked error.
    public Cost Cost =>
        report is not null ? new(report.Failure is null ? 1 : 0, double.PositiveInfinity, 0)
        : census is null ? new(0, FirstCount, 0)
        : new(
            0,
            census.IsComplete ? CostOf(census, job.Settings.Time) : census.Jumps,
            Math.Max(0, CostOf(census, job.Settings.Time) - Cost.PerSecond)
        );

    public Evidence Evidence => report?.Evidence ?? Evidence.None;

    public bool IsFinished => report is not null;

    public static double CostOf(Census census, double? time) =>
        census.Jumps * (CostOfJump + (CostOfStep * Math.Min(1e5, 10 * (time ?? 0) * census.FastestEscape)));

    public void Advance(Turn turn)
    {
        job.Progress("diagonalising", 0);
        try
        {
            TimeLimit.Enforce(
                job.Budget,
                job.Budget.Limit,
                Invariant($"The exact solution of {job.Model.Name} at L = {job.Model.Lattice.Width}"),
                () => report = census is { IsComplete: true } ? Solve() : Count()
            );
        }
        catch (Exception error) when (error is ConvergenceException or OutOfTimeException)
        {
            report = new Report(Evidence.None) { Failure = error.Message };
        }
    }

    public Report Report() => report ?? new Report(Evidence.None);

    // A solution is the row itself, and a count is quickly made again.
    public void Write(BinaryWriter checkpoint) { }

    public void Read(BinaryReader checkpoint, int version) { }

    private Report? Count()
    {
        census = Census.Of(job.Model, census is null ? FirstCount : 4 * census.States);
        return census.IsTooLarge ? new Report(Evidence.None) { Failure = "There are too many configurations." } : null;
    }

    private Report Solve()
    {
        (Model model, double s) = (job.Model, job.Field);

        // Listed here, because the cache of orbits would keep an interruption for good.
        _ = model is IListsOrbits ? null : ConfigurationSpace.Of(model);
        ExactSolution exact = job.Settings.Time is double time
            ? ExactSolver.SolveFor(model, s, time, job.Observables, job.Spatial)
            : ExactSolver.Solve(model, s, job.Observables, job.Spatial);
        Estimate Total(double perSite) => Exactly(perSite * model.Lattice.Sites);
        double theta = Total(exact.Theta).Value;
        double gap = job.Settings.Gap ? ExactSolver.Gap(model, s) : 0;
        var evidence = new Evidence(Total(exact.Theta), Total(exact.K))
        {
            IsTrusted = true,
            CoversAllPhases = true,
            Bound = theta,
            Floor = theta,
            Ceiling = theta,
        };
        return new Report(evidence)
        {
            Chi = job.Settings.Time is double length ? Slope(exact.K, length) : Total(exact.Chi),
            Gap = Exactly(gap),
            Remark = double.IsNaN(gap) ? "The gap could not be settled in double precision." : "",
            Observables = [.. exact.Observables.Select(Exactly)],
            Spatial = exact.Spatial,
            Guide = exact.Guide,
            Frames = exact.Trajectory(RandomStream.Derive(job.Seed, "trajectory")),
            Time = job.Settings.Time ?? double.NaN,
        };
    }

    private static Estimate Exactly(double value) => double.IsFinite(value) ? new(value, 0) : Estimate.Missing;

    private Estimate Slope(double k, double time)
    {
        double step = job.Field > 0 ? -FieldStep : FieldStep;
        double KAt(int steps) => ExactSolver.FiniteTimeK(job.Model, job.Field + (steps * step), time);
        (double near, double far) = ((k - KAt(1)) / step, (k - KAt(2)) / (2 * step));
        return new Estimate((2 * near) - far, Math.Abs(near - far)).Times(job.Model.Lattice.Sites);
    }
}
