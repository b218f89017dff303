using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Running;

/// <summary>Higher cumulants, as derivatives of k from the rows at neighbouring fields. No engine knows of them.</summary>
internal static class Cumulants
{
    public const string Third = "cumulant3";
    public const string Fourth = "cumulant4";

    /// <summary>The relative error that neighbours are asked for. A third difference magnifies it greatly.</summary>
    public const double NeighbourError = 1e-9;

    // The step in s times the largest amount that a jump adds.
    private const double FirstStep = 0.125;

    /// <summary>The row with its third and fourth cumulant, or with a note on why they are empty.</summary>
    /// <param name="row">The row.</param>
    /// <param name="neighbour">The row at a distance in s, or null if there is none to trust.</param>
    /// <param name="amount">The most that a jump adds.</param>
    /// <param name="error">The relative error that was asked for.</param>
    public static PointResult AddTo(PointResult row, Func<double, PointResult?> neighbour, double amount, double error)
    {
        (Estimate third, Estimate fourth) = (Estimate.Missing, Estimate.Missing);
        bool isPrecise = row.Method is Method.Exact or Method.Product;
        if (row.Status == Status.Ok && isPrecise)
        {
            var known = new Dictionary<double, Estimate>();
            Estimate K(double shift) =>
                known.TryGetValue(shift, out Estimate k) ? k : known[shift] = neighbour(shift)?.K ?? Estimate.Missing;

            // A step that resolves the slope is the widest that can resolve anything else.
            (Estimate slope, double step) = Derivative.Of(K, 1, FirstStep / Math.Max(1, amount), error / 10);
            if (!double.IsNaN(slope.Value) && !Contradicts(slope.Times(-1), row.Chi))
            {
                third = Derivative.Of(K, 2, step, error / 10).Value;
                fourth = Derivative.Of(K, 3, step, error / 10).Value.Times(-1);
            }
        }

        string remark =
            row.Status != Status.Ok || !double.IsNaN(third.Value + fourth.Value) ? ""
            : isPrecise ? "Differences of k did not settle in the time allowed, so a cumulant is empty."
            : "Only the methods exact and product are precise enough for the third and fourth cumulants.";
        return row with
        {
            Note = $"{row.Note} {remark}".Trim(),
            Observables = [.. row.Observables, (Third, third), (Fourth, fourth)],
        };
    }

    // Differences can step over a narrow feature, which the engine's own χ then shows.
    private static bool Contradicts(Estimate differences, Estimate own) =>
        Math.Abs(differences.Exceeds(own.Widened(1e-6 * own.Value))) > Thresholds.Consistent;
}
