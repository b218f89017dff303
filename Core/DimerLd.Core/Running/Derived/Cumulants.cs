using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Running;

/// <summary>
/// Covariances and higher cumulants, as derivatives of the means in rows at neighbouring fields. No engine knows of
/// them.
/// </summary>
/// <param name="model">The model, with the further quantities that it counts.</param>
/// <param name="error">The relative error that was asked for.</param>
/// <param name="neighbour">The row with one field shifted (s is the first), or null if it is in doubt.</param>
internal sealed class Cumulants(Model model, double error, Func<int, double, PointResult?> neighbour)
{
    public const string Covariance = "cov_";
    public const string Third = "cumulant3";
    public const string Fourth = "cumulant4";

    // First steps in a field, times the most that a jump adds. Each halving costs two rows, and noise forbids a small
    // start.
    private const double StepIfNoisy = 1.0 / 8;
    private const double StepOfHigher = 1.0 / 64;
    private const double StepOfCovariances = 1.0 / 512;

    // The most that the exact engine leaves, although it reports none.
    private const double ErrorOfExactChi = 1e-6;

    private readonly string[] names = NamesOf(model);
    private readonly Dictionary<(int Field, double Shift), Estimate[]> known = [];

    /// <summary>Whether an engine's rows are so precise and so quick that differences can be taken freely.</summary>
    public static bool IsPrecise(Method method) => method is Method.Exact or Method.Product;

    /// <summary>The columns of the covariances. That of K with itself is χ.</summary>
    public static IEnumerable<string> CovarianceNames(Model model) =>
        Pairs(NamesOf(model)).Skip(1).Select(pair => pair.Name);

    /// <summary>
    /// The row with its covariances and perhaps its higher cumulants, or with a note on why they are empty.
    /// </summary>
    /// <param name="row">The row.</param>
    /// <param name="tilt">Its fields.</param>
    /// <param name="variance">The engine's own χ, which is that of the sum that was tilted.</param>
    /// <param name="isAsked">Whether cumulants were asked for.</param>
    public PointResult AddTo(PointResult row, JointTilt tilt, Estimate variance, bool isAsked)
    {
        (bool isSound, bool isPrecise) = (row.Status == Status.Ok && !FieldSearch.IsHull(row), IsPrecise(row.Method));
        bool differentiates = isSound && (isPrecise || (isAsked && names.Length > 1));
        double first =
            !isPrecise ? StepIfNoisy
            : isAsked ? StepOfHigher
            : StepOfCovariances;
        Pair[] pairs = [.. Pairs(names)];
        (Estimate Value, double Step)[] slopes =
        [
            .. pairs.Select(pair =>
                differentiates ? Along(pair.One, pair.Other, 1, first / LargestAmount(pair.One)) : (Estimate.Missing, 0)
            ),
        ];
        Estimate[] covariances = [.. slopes.Select(slope => slope.Value.Times(-1))];
        if (!AddUpTo(variance, pairs.Zip(covariances), tilt.Shares))
        {
            Array.Fill(covariances, Estimate.Missing);
        }

        // A step that resolves the slope of k is the widest that can resolve anything else.
        Estimate Higher(int order) =>
            isPrecise && !double.IsNaN(covariances[0].Value)
                ? Along(0, 0, order, slopes[0].Step).Value
                : Estimate.Missing;
        (string Name, Estimate Mean)[] higher = isAsked ? [(Third, Higher(2)), (Fourth, Higher(3).Times(-1))] : [];
        bool isUnsettled = covariances
            .Concat(higher.Where(_ => isPrecise).Select(each => each.Mean))
            .Any(each => double.IsNaN(each.Value));
        (bool Applies, string Text)[] remarks =
        [
            (row.Note.Length > 0, row.Note),
            (
                differentiates && isUnsettled,
                "Differences between nearby fields did not settle, so some cumulants are empty."
            ),
            (
                isSound && !differentiates && names.Length > 1,
                "Covariances take many more points: ask for them with --cumulants."
            ),
            (
                isSound && isAsked && !isPrecise,
                "Only exact and product are precise enough for the third and fourth cumulants."
            ),
        ];
        return row with
        {
            Note = string.Join(' ', remarks.Where(remark => remark.Applies).Select(remark => remark.Text)),
            Chi = tilt.IsPlain ? row.Chi : covariances[0],
            Observables = [.. row.Observables, .. pairs.Select(pair => pair.Name).Zip(covariances).Skip(1), .. higher],
        };
    }

    // Differences can step over a narrow feature, which the engine's own χ then shows.
    private static bool AddUpTo(Estimate variance, IEnumerable<(Pair Pair, Estimate Covariance)> all, double[] shares)
    {
        Estimate[] parts =
        [
            .. from each in all
            let weight = (each.Pair.One == each.Pair.Other ? 1 : 2) * shares[each.Pair.One] * shares[each.Pair.Other]
            where weight != 0
            select each.Covariance.Times(weight),
        ];
        var sum = new Estimate(
            parts.Sum(part => part.Value),
            parts.Sum(part => part.Error + (ErrorOfExactChi * Math.Abs(part.Value)))
        );
        return !double.IsNaN(sum.Value) && !(Math.Abs(sum.Exceeds(variance)) > Thresholds.Consistent);
    }

    private static string[] NamesOf(Model model) => ["k", .. model.Declaration.Counted.Select(each => each.Name)];

    private static IEnumerable<Pair> Pairs(string[] names) =>
        from one in Enumerable.Range(0, names.Length)
        from other in Enumerable.Range(one, names.Length - one)
        select new Pair(one, other, $"{Covariance}{names[one]}_{names[other]}");

    private double LargestAmount(int field) =>
        Math.Max(1, model.Rules.Effects.Max(effect => Math.Abs(field == 0 ? effect.Increment : effect.Amounts[field])));

    private (Estimate Value, double Step) Along(int field, int quantity, int order, double step) =>
        Derivative.Of(shift => Means(field, shift)[quantity], order, step, error / 10);

    private Estimate[] Means(int field, double shift)
    {
        if (!known.TryGetValue((field, shift), out Estimate[]? means))
        {
            PointResult? row = neighbour(field, shift);
            Estimate Mean(string name) =>
                (row?.Observables ?? [])
                    .Where(each => each.Name == name)
                    .Select(each => each.Mean)
                    .FirstOrDefault(Estimate.Missing);
            known[(field, shift)] = means = [row?.K ?? Estimate.Missing, .. names[1..].Select(Mean)];
        }

        return means;
    }

    /// <summary>Two quantities by their index, with K first, and the column of their covariance.</summary>
    private sealed record Pair(int One, int Other, string Name);
}
