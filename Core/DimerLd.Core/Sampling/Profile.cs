namespace DimerLd.Core.Sampling;

/// <summary>Measures the signal along a trajectory, and λ at its end.</summary>
internal static class Profile
{
    /// <summary>
    /// Adds the quantities of one trajectory, given the integral of its signal at every eighth of its length.
    /// </summary>
    /// <param name="sums">Where to add them.</param>
    /// <param name="integral">Nine values, from the oldest end to the newest.</param>
    /// <param name="time">The length of the trajectory.</param>
    /// <param name="oldEndShare">½ if both ends feel the guide, and 0 if only the newest does.</param>
    /// <param name="weight">The weight of this trajectory.</param>
    public static void Add(
        Span<double> sums,
        ReadOnlySpan<double> integral,
        double time,
        double oldEndShare,
        double weight
    )
    {
        double perEighth = 8 / time;
        double middle = (integral[6] - integral[2]) * perEighth / 4;
        double whole = (integral[8] - integral[0]) * perEighth / 8;
        (double early, double late) = (
            (integral[2] - integral[1]) * perEighth,
            (integral[7] - integral[6]) * perEighth
        );
        sums[Quantity.Middle] += weight * middle;
        sums[Quantity.Edge] +=
            weight * perEighth * double.Lerp(integral[8] - integral[7], integral[1] - integral[0], oldEndShare);
        sums[Quantity.Shoulder] += weight * double.Lerp(late, early, oldEndShare);
        sums[Quantity.Whole] += weight * whole;
        sums[Quantity.MiddleTimesWhole] += weight * middle * whole;
        sums[Quantity.MiddleSquared] += weight * middle * middle;
        sums[Quantity.BothShoulders] += weight * (early + late) / 2;
        sums[Quantity.ShoulderProduct] += weight * early * late;
        sums[Quantity.ShoulderSquared] += weight * ((early * early) + (late * late)) / 2;
    }

    public static void AddLambda(Span<double> sums, double deviation, double weight)
    {
        sums[Quantity.Lambda] += weight * deviation;
        sums[Quantity.LambdaSquared] += weight * deviation * deviation;
    }
}
