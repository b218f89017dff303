using DimerLd.Core.Engines;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;

namespace DimerLd.Core.Running;

/// <summary>Makes one row of a sweep. That takes several calls of the solver if it is given by k, or has cumulants.</summary>
internal sealed class PointStudy(Variant variant, Point point, Workers workers, CancellationToken cancellation)
{
    private readonly Model model = variant.ModelAt(point.Size);

    public IChainHelpers? Helpers { get; init; }

    public Action<string, double> Progress { get; init; } = (_, _) => { };

    private PointSettings Settings => variant.Settings;

    /// <summary>Whether studying a stored point again would change nothing.</summary>
    public static bool IsAnswered(Variant variant, StoredPoint stored, double seconds)
    {
        bool hasCumulants = stored.Result.Observables.Any(each => each.Name == Cumulants.Third);
        bool isDerived = hasCumulants || stored.Point.Target is not null;
        return stored.Answers(variant.Settings.Error, seconds)
            && (hasCumulants || !variant.HasCumulants)
            && (!isDerived || (variant.Settings.Error >= stored.Error && seconds <= stored.Seconds));
    }

    /// <summary>The row, and the point with the field that was found for it.</summary>
    public (Point Point, PointResult Result) Run()
    {
        (double s, PointResult row) = point.Target is double k
            ? new FieldSearch(k, Settings.Error, model.StrongestField, Stored).Run()
            : (point.Field, Stored(point.Field));
        return (point with { Field = s }, variant.HasCumulants ? WithCumulants(s, row) : row);
    }

    private Budget NewBudget(double spent)
    {
        Budget.StartCounting();
        return new Budget(Settings.SecondsFor(model), spent, cancellation);
    }

    private PointResult Stored(double s) =>
        Solver.Solve(
            new PointJob(model, s, Settings, workers, NewBudget(0))
            {
                CheckpointPath = variant.Folder?.CheckpointPath(point with { Field = s }),
                Helpers = point.Target is null ? Helpers : null,
                Continuation = variant.Continuation,
                Progress = Progress,
            }
        );

    private PointResult WithCumulants(double s, PointResult row)
    {
        double spent = point.Target is null ? row.Seconds : 0;
        Budget budget = NewBudget(spent);
        PointSettings settings = Settings with
        {
            Method = row.Method,
            Error = Cumulants.NeighbourError,
            Observables = [],
            Correlations = false,
            Gap = false,
        };
        PointResult? Neighbour(double shift)
        {
            if (budget.IsExhausted || Math.Abs(s + shift) > model.StrongestField || FieldSearch.IsHull(row))
            {
                return null;
            }

            Progress("differentiating", budget.Spent / budget.Limit);
            PointResult near = budget.Within(
                budget.Limit - budget.Spent,
                part => Solver.Solve(new PointJob(model, s + shift, settings, workers, part))
            );
            return near.Status == Status.Ok ? near : null;
        }

        PointResult whole = Cumulants.AddTo(row, Neighbour, model.Rules.LargestIncrement, Settings.Error);
        return whole with { Seconds = row.Seconds + budget.Spent - spent };
    }
}
