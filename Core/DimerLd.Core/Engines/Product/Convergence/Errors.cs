using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines.Product;

/// <summary>The named errors of a leading series.</summary>
internal sealed class Errors
{
    private readonly BondSeries leader;
    private readonly (BondSeries Series, double Weight)[] rivals;

    public Errors(BondSeries leader, IEnumerable<(BondSeries Series, double Weight)> others, Tilted tilted)
    {
        (this.leader, rivals, Reading last) = (leader, [.. others], leader.Last);

        // A residual lowers θ by at least its square over the fastest rate.
        double least = last.Variance / tilted.Fastest;
        var ofVariance = new Figures(least, least * tilted.Steepest / tilted.Fastest, 0, least);
        Figures Of(Func<Func<Reading, Reading, double>, double> error) => Figures.Each(figure => error(BondSeries.ChangeOf(figure)));
        Figures OfRival((BondSeries Series, double Weight) rival)
        {
            (Figures other, double weight) = (rival.Series.Last.Values, rival.Weight);
            (double apart, double jump) = (Math.Abs(last.Values.Theta - other.Theta), Math.Abs(last.Values.K - other.K));

            // Tunnelling to it is at most the residual, and takes about a jump for each site.
            double tunnelling = last.Spread * Math.Sqrt(weight);
            return new Figures(
                (weight * apart) + tunnelling,
                (weight * jump) + (tunnelling * leader.State!.Sector.Sites * tilted.Steepest / tilted.Fastest),
                jump > tilted.Rounding(last).K ? 2 * weight * jump * jump / apart : 0,
                0
            );
        }

        Terms =
        [
            ("bond", Of(leader.BondError)),
            ("sweeps", Of(leader.SweepError)),
            (
                "residual",
                Figures.Each(figure => leader.VarianceError(BondSeries.ChangeOf(figure)) + figure(last.Misfit) + figure(ofVariance))
            ),
            ("other phases", Figures.Each(figure => rivals.Select(OfRival).Select(figure).DefaultIfEmpty().Max())),
            ("rounding", tilted.Rounding(last)),
        ];
    }

    public (string Name, Figures Sizes)[] Terms { get; }

    public Estimate Of(Func<Figures, double> figure) =>
        new(figure(leader.Last.Values), Terms.Select(term => figure(term.Sizes)).Aggregate(double.Hypot));

    /// <summary>Means in the leading state, with errors from those at the bond before and in other phases.</summary>
    public Estimate[] Of(Func<ProductState, double[]> means)
    {
        // The profile tells by how much the errors of means exceed their last change.
        static double Shift(Reading one, Reading other) => one.ShiftFrom(other);
        double rounding = 1e-14 / leader.Last.Overlap;
        double factor = double.Hypot(1, double.Hypot(leader.SweepError(Shift), leader.VarianceError(Shift)) / (leader.BondError(Shift) + rounding));
        double[] values = means(leader.State!);
        double[] errors = Array.ConvertAll(values, value => rounding * (1 + Math.Abs(value)));
        foreach ((ProductState? state, double weight) in rivals.Select(rival => (rival.Series.State, rival.Weight)).Append((leader.Earlier, factor)))
        {
            double[]? others = weight < rounding || state is null ? null : means(state);
            for (int index = 0; index < errors.Length; index++)
            {
                errors[index] = state is null ? double.NaN : double.Hypot(errors[index], weight * (others?[index] - values[index]) ?? 0);
            }
        }

        return [.. values.Zip(errors, (value, error) => new Estimate(value, error))];
    }
}
