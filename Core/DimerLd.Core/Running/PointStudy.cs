using DimerLd.Core.Engines;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Running;

/// <summary>
/// Makes one row of a sweep. That takes several calls of the solver if it is given by k, or has cumulants.
/// </summary>
internal sealed class PointStudy(Variant variant, Point point, Workers workers, CancellationToken cancellation)
{
    // The shares of the asked error that precise neighbours get, since each further difference magnifies theirs.
    private const double ShareForCovariances = 1e-3;
    private const double ShareForCumulants = 1e-5;

    private readonly Model model = variant.ModelAt(point.Size);
    private readonly Dictionary<double, Estimate> variances = [];

    public IChainHelpers? Helpers { get; init; }

    public Action<string, double> Progress { get; init; } = (_, _) => { };

    private PointSettings Settings => variant.Settings;

    /// <summary>Whether studying a stored point again would change nothing.</summary>
    public static bool IsAnswered(Variant variant, StoredPoint stored, double seconds)
    {
        bool hasCumulants = stored.Result.Observables.Any(each => each.Name == Cumulants.Third) && variant.HasCumulants;
        bool isDerived = hasCumulants || stored.Point.Target is not null || IsJoint(variant.ModelAt(stored.Point.Size));
        return stored.Answers(variant.Settings.Error, seconds)
            && hasCumulants == variant.HasCumulants
            && (!isDerived || (variant.Settings.Error >= stored.Error && seconds <= stored.Seconds));
    }

    /// <summary>The row, and the point with the field that was found for it.</summary>
    public (Point Point, PointResult Result) Run()
    {
        (double s, PointResult row) = point.Target is double k
            ? new FieldSearch(k, Settings.Error, model.StrongestField, RowAt).Run()
            : (point.Field, RowAt(point.Field));
        bool hasCumulants = row.Status != Status.Failed && (variant.HasCumulants || IsJoint(model));
        return (point with { Field = s }, hasCumulants ? WithCumulants(s, row) : row);
    }

    private static bool IsJoint(Model model) => model.Declaration.Counted.Count > 0;

    private Budget NewBudget(double spent)
    {
        Budget.StartCounting();
        return new Budget(Settings.SecondsFor(model), spent, cancellation);
    }

    private PointResult RowAt(double s)
    {
        var tilt = JointTilt.Of(model, s);
        tilt.Model.CheckField(tilt.Field);
        PointResult row = Solver.Solve(
            new PointJob(tilt.Model, tilt.Field, Settings, workers, NewBudget(0))
            {
                CheckpointPath = variant.Folder?.CheckpointPath(point with { Field = s }),

                // Other ranks know only the sweep's own model and fields.
                Helpers = point.Target is null && tilt.IsPlain ? Helpers : null,
                Continuation = tilt.IsPlain ? variant.Continuation : new(),
                Progress = Progress,
            }
        );
        variances[s] = row.Chi;
        return tilt.IsPlain ? row : JointRow.Of(row);
    }

    private PointResult WithCumulants(double s, PointResult row)
    {
        double spent = point.Target is null ? row.Seconds : 0;
        Budget budget = NewBudget(spent);
        double fine = Settings.Error * (variant.HasCumulants ? ShareForCumulants : ShareForCovariances);
        PointResult? Neighbour(int field, double shift)
        {
            double[] fields = JointTilt.FieldsOf(model, s);
            fields[field] += shift;
            var tilt = JointTilt.Of(model, fields);
            if (budget.IsExhausted || Math.Abs(tilt.Field) > tilt.Model.StrongestField)
            {
                return null;
            }

            PointSettings settings = Settings with
            {
                Method = row.Method == Method.Tps ? PointSettings.SamplerFor(tilt.Model) : row.Method,
                Error = Cumulants.IsPrecise(row.Method) ? fine : Settings.Error,
                Observables = [],
                Correlations = false,
                Gap = false,
            };
            Progress("differentiating", budget.Spent / budget.Limit);
            try
            {
                PointResult near = budget.Within(
                    budget.Limit - budget.Spent,
                    part => Solver.Solve(new PointJob(tilt.Model, tilt.Field, settings, workers, part))
                );

                // A row that the clock cut short would make the numbers depend on it.
                return near.Status != Status.Ok || budget.IsExhausted ? null
                    : tilt.IsPlain ? near
                    : JointRow.Of(near);
            }
            catch (InputException)
            {
                // The row's own engine may not suit another field, which must not cost the row.
                return null;
            }
        }

        PointResult whole = new Cumulants(model, Settings.Error, Neighbour).AddTo(
            row,
            JointTilt.Of(model, s),
            variances.GetValueOrDefault(s, Estimate.Missing),
            variant.HasCumulants
        );
        string late = budget.IsExhausted && whole.Note != row.Note ? " The seconds ran out." : "";
        return whole with { Note = whole.Note + late, Seconds = row.Seconds + budget.Spent - spent };
    }
}
