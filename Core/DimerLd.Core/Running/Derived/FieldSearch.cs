using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>
/// Finds the field at which k has a given value, and so the rate function there. k falls with s, so the secant method
/// keeps that field between two trials. Where k jumps over the value, the two close in on the jump.
/// </summary>
/// <param name="target">The value of k, per site.</param>
/// <param name="error">The relative error that was asked for.</param>
/// <param name="strongest">The largest |s| that the model allows.</param>
/// <param name="solve">The row at a field.</param>
internal sealed class FieldSearch(double target, double error, double strongest, Func<double, PointResult> solve)
{
    private const int MostTrials = 40;
    private const double FirstStep = 0.1;
    private const double Rounding = 1e-12;

    // k jumps if it falls by a tenth within a hundredth of s.
    private const double JumpFall = 0.1;
    private const double JumpWidth = 0.01;

    private readonly List<Trial> trials = [];

    // The nearest trials below and above the field that is sought.
    private Trial? low;
    private Trial? high;

    private double Narrow => Math.Min(error, JumpWidth) * Math.Max(Math.Abs(low!.Field), Math.Abs(high!.Field));

    /// <summary>Whether a row lies inside a jump, so that no phase stands behind it.</summary>
    public static bool IsHull(PointResult row) => row.Branch == "convex hull";

    /// <summary>The field and its row, whose k is the target. The field is NaN if there is none.</summary>
    public (double Field, PointResult Row) Run()
    {
        (double field, PointResult row) = Search();
        return (
            field,
            row with
            {
                Seconds = trials.Sum(trial => trial.Row.Seconds),
                LearnSeconds = trials.Sum(trial => trial.Row.LearnSeconds),
            }
        );
    }

    private (double Field, PointResult Row) Search()
    {
        for (double s = 0; ; s = Math.Round(low is null || high is null ? Outward() : Between(), 12) + 0.0)
        {
            bool isBracketed = low is not null && high is not null;
            if (trials.Count == MostTrials || trials.Exists(trial => trial.Field == s))
            {
                string reached = Invariant($"at s = {trials[^1].Field:G4} it is {trials[^1].K:G4}");
                return isBracketed ? Hull() : Failure(Invariant($"No field gives k = {target}: {reached}."));
            }

            var last = new Trial(s, solve(s));
            trials.Add(last);
            double scale = Math.Abs(target != 0 ? target : trials[0].K);
            if (Miss(last) <= double.MaxNumber(2 * last.Row.K.Error, Math.Max(1e-4 * error, Rounding) * scale))
            {
                return Hit(last);
            }

            if (double.IsNaN(last.K) || (isBracketed && last.Row.Status != Status.Ok))
            {
                return isBracketed ? Hull() : Failure(Invariant($"The search stopped at s = {s:G4}. {last.Row.Note}"));
            }

            (low, high) = last.K > target ? (last, high) : (low, last);
            if (
                low is not null
                && high is not null
                && high.Field - low.Field <= Narrow
                && low.K - high.K >= JumpFall * Math.Max(scale, Math.Abs(trials[0].K))
            )
            {
                return Hull();
            }
        }
    }

    private double Miss(Trial trial) => Math.Abs(trial.K - target);

    // χ at the last trial, or else between the last two.
    private double Slope() =>
        trials[^1].Row.Chi is { Value: > 0 } chi && (trials.Count == 1 || chi.Error < 0.1 * chi.Value) ? chi.Value
        : trials.Count == 1 ? double.NaN
        : (trials[^2].K - trials[^1].K) / (trials[^1].Field - trials[^2].Field);

    private double Outward()
    {
        Trial last = trials[^1];
        double most = Math.Max(FirstStep, 3 * Math.Abs(last.Field));
        double step = Slope() > 0 ? Math.Min(most, Miss(last) / Slope()) : most;
        return Math.Clamp(last.Field + Math.CopySign(step, last.K - target), -strongest, strongest);
    }

    private double Between()
    {
        (Trial last, double left, double right) = (trials[^1], low!.Field, high!.Field);
        double newton = last.Field + ((last.K - target) / Slope());
        if (Miss(last) < trials[..^1].Min(Miss) / 2 && left < newton && newton < right)
        {
            return newton;
        }

        // On a smooth curve the tangents cross near the middle. At a jump they cross on it, where points are slowest.
        (double crossing, double width) = (Crossing(), right - left);
        double offset = Math.Max(width / 16, Narrow / 3);
        double aside = crossing + (crossing - left < right - crossing ? offset : -offset);
        return Math.Clamp(aside, left + (width / 32), right - (width / 32));
    }

    private double Crossing() =>
        Math.Clamp((low!.Tangent(0) - high!.Tangent(0)) / (low.K - high.K), low.Field, high.Field);

    // I is stationary in s, so a miss enters in second order.
    private (double, PointResult) Hit(Trial trial)
    {
        (PointResult row, double miss) = (trial.Row, Miss(trial));
        double rest = Slope() > 0 ? miss * miss / (2 * Slope()) : 0;
        return (
            trial.Field,
            row with
            {
                K = new Estimate(target, row.K.Error).Widened(miss),
                Rate = new Estimate(rest - (trial.Field * target) - row.Theta.Value, row.Theta.Error).Widened(
                    rest + (Rounding * Math.Abs(row.Theta.Value))
                ),
                ErrorTerms = [.. row.ErrorTerms, new ErrorTerm("search for s", 0, miss)],
            }
        );
    }

    // Between two fields θ lies above both tangents and below the chord.
    private (double, PointResult) Hull()
    {
        (Trial left, Trial right, double s) = (low!, high!, Math.Round(Crossing(), 12) + 0.0);
        double share = (s - left.Field) / (right.Field - left.Field);
        double sag = Math.Abs(double.Lerp(left.Row.Theta.Value, right.Row.Theta.Value, share) - left.Tangent(s));
        double ends = Math.Max(left.ErrorOfTangent(s), right.ErrorOfTangent(s));
        var theta = new Estimate(left.Tangent(s), double.Hypot(sag, ends));
        string note =
            Invariant($"k jumps from {left.K:G4} to {right.K:G4} between s = {left.Field:G6} and {right.Field:G6}, ")
            + "so the rate function is the convex hull.";
        var row = new PointResult(right.Row.Method, Status.Ok, note)
        {
            Branch = "convex hull",
            Theta = theta,
            K = new Estimate(target, 0),
            Rate = theta with { Value = -(s * target) - theta.Value },
            ErrorTerms = [new("width of the jump", sag, 0), new("the two phases", ends, 0)],
        };
        return (
            s,
            new[] { left, right }.FirstOrDefault(end => end.Row.Status != Status.Ok) is { } doubtful
                ? row.Doubted(Invariant($"{note} At s = {doubtful.Field:G6}: {doubtful.Row.Note}"))
                : row
        );
    }

    private (double, PointResult) Failure(string note) =>
        (double.NaN, new PointResult(trials[^1].Row.Method, Status.Failed, note));

    private sealed record Trial(double Field, PointResult Row)
    {
        public double K => Row.K.Value;

        public double Tangent(double s) => Row.Theta.Value - (K * (s - Field));

        public double ErrorOfTangent(double s) => Row.Theta.Error + (Row.K.Error * Math.Abs(s - Field));
    }
}
