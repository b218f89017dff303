using DimerLd.Core.Engines;
using DimerLd.Core.Engines.Product;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>Computes the large deviations of a model at one field.</summary>
public static class Solver
{
    // Engines stop by themselves when the time is up, and need a moment for their result.
    private const double GraceSeconds = 0.7;
    private const double GraceShare = 0.07;

    // Up to this many sites, any step with tables of windows ends within that moment.
    private const int SitesOfQuickSteps = 256;

    /// <summary>Every engine, from the special to the general.</summary>
    private static readonly IEngine[] Engines =
    [
        new ExactEngine(),
        new ProductEngine(),
        new SetEngine(),
        new PathEngine(),
        new CloningEngine(),
        new FiniteTimeEngine(LongTimeLimitOf),
    ];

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

    internal static PointResult Solve(PointJob job) => Solve(job, EnginesFor(job));

    private static PointResult Solve(PointJob job, IReadOnlyList<IEngine> engines)
    {
        (Model model, double limit) = (job.Model, job.Budget.Limit);
        bool hasQuickSteps = model.Lattice.Sites <= SitesOfQuickSteps && job.HasWindows;
        var scheduler = new Scheduler(job, engines);
        try
        {
            TimeLimit.Enforce(
                job.Budget,
                hasQuickSteps ? null : limit + Math.Max(GraceSeconds, GraceShare * limit),
                Invariant($"a first result of {model.Name} at L = {model.Lattice.Width}"),
                () =>
                {
                    scheduler.Resume();
                    scheduler.Run();
                }
            );
        }
        catch (OutOfTimeException late)
        {
            // The piece that was broken off is in no checkpoint, so a run with more seconds takes it again.
            return scheduler.HasBegun
                ? scheduler.Result()
                : Row.Empty(job, Status.Unconverged, $"Not converged: {late.Message}");
        }

        return scheduler.Result();
    }

    /// <summary>Refuses settings under which no engine can compute a model, at any field.</summary>
    internal static void Check(Model model, PointSettings settings)
    {
        Budget budget = Budget.Unlimited();
        TimeLimit.Enforce(
            budget,
            settings.Seconds + GraceSeconds,
            Invariant($"Counting the configurations of {model.Name} at L = {model.Lattice.Width}"),
            () => EnginesFor(new PointJob(model, 0, settings, new Workers(1), budget))
        );
    }

    /// <exception cref="InputException">There is none.</exception>
    internal static IReadOnlyList<IEngine> EnginesFor(PointJob job)
    {
        Method asked = job.Method;
        if (job.Settings.Time is double time)
        {
            job.Model.CheckTime(time);

            // The named sampler finds the long-time limit and its guide, and populations then pass through the finite time.
            if (asked == Method.Tps)
            {
                _ = EnginesFor(
                    new PointJob(job.Model, job.Field, job.Settings with { Time = null }, job.Workers, job.Budget)
                );
                asked = Method.Cloning;
            }
        }

        (IEngine Engine, string? Refusal)[] answers =
        [
            .. from engine in Engines
            where asked == Method.Automatic || engine.Method == asked
            select (engine, engine.Refusal(job)),
        ];
        IEngine[] suited = [.. answers.Where(answer => answer.Refusal is null).Select(answer => answer.Engine)];
        return suited.Length > 0
            ? suited
            : throw new InputException(string.Join(' ', answers.Select(answer => answer.Refusal).Distinct()).Trim());
    }

    // It gives only a guide and a bound, which a named sampler may take from a set too.
    private static LongTimeLimit LongTimeLimitOf(PointJob job)
    {
        IReadOnlyList<IEngine> suited = EnginesFor(job);
        PointResult row = Solve(job, [.. Engines.Where(engine => engine is SetEngine || suited.Contains(engine))]);
        int sites = job.Model.Lattice.Sites;
        double highest = row.LosingBranches.Append(row).Max(phase => phase.Theta.Value);
        return new(
            row.Status == Status.Ok,
            row.Branch,
            sites * highest,
            sites * row.K.Value,
            row.Guide,
            row.Rounds,
            row.Trajectory.ElementAtOrDefault(row.Trajectory.Count / 2)?.Cells
        );
    }
}
