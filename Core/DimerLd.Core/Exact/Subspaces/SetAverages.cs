using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Exact;

/// <summary>What the mode of a converged set says beside θ and k.</summary>
internal static class SetAverages
{
    private const double NegligibleWeight = 1e-12;
    private const int Translations = 16_384;

    /// <summary>The mean of an observable. On a torus each member stands for all its images, of which some are drawn.</summary>
    public static Estimate Mean(Subspace subspace, Observable observable, ulong seed)
    {
        if (observable.PerJump is not null)
        {
            return RateOf(subspace, observable.AmountsOn(subspace.Model));
        }

        (Model model, double[] middle, double[] earlier) = (
            subspace.Model,
            subspace.Mode.Middle,
            subspace.Earlier.Middle
        );
        (var random, bool isUniform, GridSymmetry[] group) = (
            new RandomStream(seed),
            model.IsUniform,
            OrbitKeys.Group(model)
        );
        (double mean, double variance, double change) = (0, 0, 0);
        foreach (int member in Enumerable.Range(0, middle.Length).Where(member => middle[member] > NegligibleWeight))
        {
            var values = new double[isUniform ? 1 + (int)Math.Round(middle[member] * Translations) : 1];
            for (int draw = 0; draw < values.Length; draw++)
            {
                byte[] cells = isUniform
                    ? Translated(
                        model.Grid,
                        Image(subspace, member, group[random.NextBelow(group.Length)]),
                        random.NextBelow(model.Grid.Cells)
                    )
                    : subspace.Set[member];
                values[draw] = observable.Measure(new Configuration(model, cells));
            }

            double value = values.Average();
            mean += middle[member] * value;
            change += (middle[member] - (member < earlier.Length ? earlier[member] : 0)) * value;
            variance +=
                Math.Pow(middle[member] / values.Length, 2)
                * values.Sum(one => Math.Pow(one - value, 2))
                * values.Length
                / Math.Max(1, values.Length - 1);
        }

        return new Estimate(mean, Math.Sqrt(variance)).Widened(subspace.Limit.TailFactor * change);
    }

    /// <summary>Profiles and correlations, with errors that cover the trend of the stages and the phases that tie.</summary>
    public static SpatialTables Tables(Subspace subspace, IEnumerable<Subspace> ties, SpatialMeasure measure)
    {
        GridSymmetry[] group = OrbitKeys.Group(subspace.Model);
        double[] Entries(Subspace over, SetMode mode)
        {
            var moments = new double[measure.Moments];
            foreach ((int member, double weight) in mode.Middle.Index().Where(each => each.Item > NegligibleWeight))
            {
                Array.ForEach(group, symmetry =>
                    measure.Add(Image(over, member, symmetry), weight / group.Length, moments)
                );
            }

            return measure.Entries(moments);
        }

        (double[] now, double[] earlier) = (Entries(subspace, subspace.Mode), Entries(subspace, subspace.Earlier));
        double[][] others = [.. ties.Select(tie => Entries(tie, tie.Mode))];
        Estimate Entry(double value, int index) =>
            new Estimate(value, subspace.Limit.TailFactor * Math.Abs(value - earlier[index])).Widened(
                others.Select(other => Math.Abs(other[index] - value)).DefaultIfEmpty().Max()
            );
        return subspace.IsClosed
            ? measure.Tables([.. now.Select(Entry)], Thresholds.SetRounding, null)
            : measure.Tables([.. now.Select(Entry)], Thresholds.UnseenBySet, subspace.Dominant);
    }

    /// <summary>Configurations at equal intervals along the Doob dynamics within the set.</summary>
    public static IEnumerable<byte[]> Trajectory(Subspace subspace, double interval, ulong seed)
    {
        (Model model, double[] logLeft, var random) = (subspace.Model, subspace.Mode.LogLeft, new RandomStream(seed));
        double LogWeight(byte[] cells) =>
            subspace.Set.IndexOf(cells) is >= 0 and var member && member < logLeft.Length
                ? logLeft[member]
                : double.NegativeInfinity;

        (byte[] here, double ahead) = (subspace.Dominant, 0);
        while (true)
        {
            (byte[] next, double wait, double logHere) = (here, double.PositiveInfinity, LogWeight(here));
            foreach (Move move in subspace.Set.Look(here).Moves)
            {
                byte[] after = model.After(here, move);
                double rate =
                    move.Rate
                    * Math.Exp(
                        LogWeight(after) - logHere - (subspace.Field * model.Rules.Effects[move.Effect].Increment)
                    );
                (next, wait) =
                    random.NextExponential() / rate is var time && time < wait ? (after, time) : (next, wait);
            }

            for (; ahead < wait; ahead += interval)
            {
                yield return here;
            }

            (here, ahead) = (next, ahead - wait);
        }
    }

    private static Estimate RateOf(Subspace subspace, double[] amounts)
    {
        (Model model, GridSymmetry[] group) = (subspace.Model, OrbitKeys.Group(subspace.Model));
        double From(int member, byte[] cells, SetMode mode) =>
            subspace
                .Set.Look(cells)
                .Moves.Sum(move =>
                    subspace.Set.IndexOf(model.After(cells, move)) is >= 0 and var target
                    && target < mode.LogLeft.Length
                        ? amounts[move.Effect]
                            * move.Rate
                            * Math.Exp(
                                mode.LogLeft[target]
                                    - mode.LogLeft[member]
                                    - (subspace.Field * model.Rules.Effects[move.Effect].Increment)
                            )
                        : 0
                );
        double Under(SetMode mode) =>
            amounts.Distinct().Count() == 1
                ? amounts[0] * mode.JumpRate
                : mode
                    .Middle.Index()
                    .Where(each => each.Item > NegligibleWeight)
                    .Sum(each =>
                        each.Item
                        * group.Average(symmetry => From(each.Index, Image(subspace, each.Index, symmetry), mode))
                    );

        // As for k, the stages cannot vouch for more than a share of the jumps.
        (double rate, double gross) = (Under(subspace.Mode), amounts.Max(Math.Abs) * subspace.Mode.JumpRate);
        return new Estimate(rate, subspace.Limit.TailFactor * Math.Abs(rate - Under(subspace.Earlier))).Widened(
            gross * (subspace.IsClosed ? Thresholds.SetRounding : Thresholds.UnseenBySet)
        );
    }

    private static byte[] Image(Subspace subspace, int member, GridSymmetry symmetry) =>
        symmetry.Image(subspace.Set[member]);

    private static byte[] Translated(Grid grid, byte[] cells, int shift)
    {
        (var image, Site by) = (new byte[cells.Length], grid.SiteAt(shift));
        for (int first = 0; first < cells.Length; first += grid.Width)
        {
            ReadOnlySpan<byte> row = cells.AsSpan(grid.At(grid.SiteAt(first).Plus(by with { X = 0 })), grid.Width);
            row[by.X..].CopyTo(image.AsSpan(first));
            row[..by.X].CopyTo(image.AsSpan(first + grid.Width - by.X));
        }

        return image;
    }
}
