namespace DimerLd.Core.Sampling;

/// <summary>
/// What chains measure, as indices into their batches; the user's observables follow. The signal is the escape rate
/// where the observable counts jumps, since k = θ + ⟨R⟩ is free of shot noise, and the observable itself otherwise.
/// All but the first two are means over a part of the trajectory.
/// </summary>
internal static class Quantity
{
    /// <summary>Its mean over that of <see cref="Decay"/> is exp((θ − the plan's θ) × the plan's step).</summary>
    public const int Growth = 0;

    public const int Decay = 1;

    /// <summary>The signal over the middle half.</summary>
    public const int Middle = 2;

    /// <summary>The signal over the outermost eighths.</summary>
    public const int Edge = 3;

    /// <summary>The signal over the eighths between those and the middle half.</summary>
    public const int Shoulder = 4;

    public const int Whole = 5;
    public const int MiddleTimesWhole = 6;
    public const int MiddleSquared = 7;

    /// <summary>The mean, the product and the mean square of the two shoulders, which give their correlation.</summary>
    public const int BothShoulders = 8;

    public const int ShoulderProduct = 9;
    public const int ShoulderSquared = 10;

    /// <summary>λ at the end, less the plan's θ.</summary>
    public const int Lambda = 11;

    public const int LambdaSquared = 12;
    public const int Accepted = 13;

    /// <summary>The first of those that <see cref="EndActivity"/> needs.</summary>
    public const int Ends = 14;

    public const int Count = Ends + EndActivity.Quantities;

    /// <summary>
    /// Adds the quantities of one trajectory, given the integral of its signal at every eighth of its length.
    /// </summary>
    /// <param name="sums">Where to add them.</param>
    /// <param name="integral">Nine values, from the oldest end to the newest.</param>
    /// <param name="time">The length of the trajectory.</param>
    /// <param name="oldEndShare">½ if both ends feel the guide, and 0 if only the newest does.</param>
    /// <param name="weight">The weight of this trajectory.</param>
    public static void AddProfile(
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
        sums[Middle] += weight * middle;
        sums[Edge] +=
            weight * perEighth * double.Lerp(integral[8] - integral[7], integral[1] - integral[0], oldEndShare);
        sums[Shoulder] += weight * double.Lerp(late, early, oldEndShare);
        sums[Whole] += weight * whole;
        sums[MiddleTimesWhole] += weight * middle * whole;
        sums[MiddleSquared] += weight * middle * middle;
        sums[BothShoulders] += weight * (early + late) / 2;
        sums[ShoulderProduct] += weight * early * late;
        sums[ShoulderSquared] += weight * ((early * early) + (late * late)) / 2;
    }

    public static void AddLambda(Span<double> sums, double deviation, double weight)
    {
        sums[Lambda] += weight * deviation;
        sums[LambdaSquared] += weight * deviation * deviation;
    }
}
