using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines.Product;

/// <summary>The named errors of a leading series.</summary>
internal sealed class Errors
{
    private readonly BondSeries leader;
    private readonly Rival[] rivals;

    // A mean can stand still while a residual remains. It is then no surer than k is on one site.
    private readonly double least;

    public Errors(BondSeries leader, Rival[] rivals, Tilted tilted)
    {
        (this.leader, this.rivals, Reading last) = (leader, rivals, leader.Last);
        Figures ofVariance = tilted.Residual(last);
        Figures Of(Func<Func<Reading, Reading, double>, double> error) =>
            Figures.Each(figure => error(BondSeries.ChangeOf(figure)));

        double Extrapolated(Func<Figures, double> figure, Func<Reading, double> variance) =>
            leader.VarianceError(BondSeries.ChangeOf(figure), variance);
        Figures tails = Figures.Each(figure => Extrapolated(figure, reading => reading.Variance));

        // χ goes with the misfit of the responses, which shrinks even where the eigenvectors are exact.
        tails = last.Misfit.Chi > 0
            ? tails with { Chi = Extrapolated(all => all.Chi, reading => reading.Misfit.Chi) }
            : tails;
        Terms =
        [
            ("bond", Of(leader.BondError)),
            ("sweeps", Of(leader.SweepError)),
            ("residual", Figures.Each(figure => figure(tails) + figure(last.Misfit) + figure(ofVariance))),
            (
                "other phases",
                Figures.Each(figure => rivals.Select(rival => figure(rival.Doubt)).DefaultIfEmpty().Max())
            ),
            ("rounding", tilted.Rounding(last)),
        ];
        least = double.MaxNumber(0, Terms[2].Sizes.K / tilted.Steepest / leader.State.Sector.Sites);
    }

    public (string Name, Figures Sizes)[] Terms { get; }

    public Estimate Of(Func<Figures, double> figure) =>
        new(figure(leader.Last.Values), Terms.Select(term => figure(term.Sizes)).Aggregate(double.Hypot));

    /// <summary>Means in the leading state, with errors from those at the bonds before and in other phases.</summary>
    public Estimate[] Of(Func<ProductState, double[]> means)
    {
        // The profile tells how much further sweeps would add to the last change of a mean.
        static double Shift(Reading one, Reading other) => one.ShiftFrom(other);
        double rounding = 1e-14 / leader.Last.Overlap;
        double drift = leader.SweepError(Shift) / (leader.BondError(Shift) + rounding);
        double[] values = means(leader.State);
        double[][] series = [.. leader.States.SkipLast(1).Select(means), values];

        // In a table some entries stand still by chance, and of many tied states few are met. So each entry is held to
        // the mean difference too.
        static double[] Differences(double[] these, double[] those)
        {
            double[] each = [.. these.Zip(those, (one, other) => Math.Abs(one - other))];
            double usual = each.Average();
            return Array.ConvertAll(each, difference => Math.Max(difference, usual));
        }

        double[][] changes = [.. series.Zip(series[1..], Differences)];
        (double Weight, double[] Differences)[] others =
        [
            .. from rival in rivals
            where rival.Weight > rounding
            select (rival.Weight, Differences(means(rival.Series.State), values)),
        ];
        Estimate Entry(double value, int index)
        {
            double[] own = Array.ConvertAll(changes, change => change[index]);
            return new Estimate(value, own.LastOrDefault(double.NaN) * double.Hypot(1, drift))
                .Widened(Math.Max(least, leader.VarianceError(own, reading => reading.Variance)))
                .Widened(others.Select(other => other.Weight * other.Differences[index]).DefaultIfEmpty().Max())
                .Widened(rounding * (1 + Math.Abs(value)));
        }

        return [.. values.Select(Entry)];
    }
}
