using DimerLd.Core.Models;
using DimerLd.Core.Solving;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>
/// θ is convex with slope −k, so it lies on or above the tangent at any other field. Between neighbouring fields that
/// also pins the secant between the two values of k, which tests k = −θ′ with no error from the spacing.
/// </summary>
internal static class CurveCheck
{
    private const int NeighboursEachSide = 3;
    private const double Rounding = 1e-9;

    // θ is a difference of rates, so where it vanishes its rounding is a share of those.
    private const double RoundingOfRates = 1e-13;

    /// <summary>
    /// Orders the results by size and field, and puts in doubt both points of every pair that breaks convexity.
    /// </summary>
    public static List<(Point Point, PointResult Result)> Apply(
        IEnumerable<(Point Point, PointResult Result)> results,
        Func<int, Model> modelOf
    )
    {
        List<(Point Point, PointResult Result)> ordered =
        [
            .. results.OrderBy(row => (row.Point.Size, row.Point.Field)),
        ];
        int[] trusted =
        [
            .. Enumerable.Range(0, ordered.Count).Where(index => ordered[index].Result.Status == Status.Ok),
        ];
        var doubts = new Dictionary<int, string>();
        foreach ((int rank, int index) in trusted.Index())
        {
            foreach (
                int other in trusted[
                    Math.Max(0, rank - NeighboursEachSide)..Math.Min(trusted.Length, rank + NeighboursEachSide + 1)
                ]
            )
            {
                if (
                    ordered[other].Point.Size == ordered[index].Point.Size
                    && LiesBelowTangent(ordered[index], ordered[other], modelOf(ordered[index].Point.Size))
                )
                {
                    doubts[index] =
                        Invariant($"θ lies below the tangent at s = {ordered[other].Point.Field}, which convexity ")
                        + "forbids: this point may be stuck in a metastable phase. "
                        + "Offer the model an ordered start, or try another seed in a new folder.";
                    doubts.TryAdd(
                        other,
                        Invariant($"Its tangent passes above θ at s = {ordered[index].Point.Field}, so one of the ")
                            + "two points is wrong. Try a smaller error, or another seed in a new folder."
                    );
                }
            }
        }

        return
        [
            .. ordered.Select(
                (row, index) =>
                    doubts.TryGetValue(index, out string? doubt) ? (row.Point, row.Result.Doubted(doubt)) : row
            ),
        ];
    }

    private static bool LiesBelowTangent(
        (Point Point, PointResult Result) tested,
        (Point Point, PointResult Result) touching,
        Model model
    )
    {
        double distance = tested.Point.Field - touching.Point.Field;
        double tangent = touching.Result.Theta.Value - (touching.Result.K.Value * distance);
        double error = double.Hypot(
            tested.Result.Theta.Error,
            touching.Result.Theta.Error + Math.Abs(touching.Result.K.Error * distance)
        );
        double rates = model.Rules.Effects.Sum(effect => effect.Causes.Max(cause => cause.Rate));
        double rounding = (Rounding * Math.Abs(tangent)) + (RoundingOfRates * rates);
        return tangent - tested.Result.Theta.Value > (Thresholds.BelowTangent * error) + rounding;
    }
}
