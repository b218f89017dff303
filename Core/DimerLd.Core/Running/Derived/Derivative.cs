using DimerLd.Core.Statistics;

namespace DimerLd.Core.Running;

/// <summary>
/// Central differences whose step is halved until three in a row agree, with Richardson's extrapolation, as in
/// Ridders' method.
/// </summary>
internal static class Derivative
{
    private const int MostHalvings = 24;

    // Even an exact mean is the end of an iteration.
    private const double Rounding = 1e-12;

    private static readonly (int Steps, double Weight)[][] Stencils =
    [
        [(1, 0.5), (-1, -0.5)],
        [(1, 1), (0, -2), (-1, 1)],
        [(2, 0.5), (1, -1), (-1, 1), (-2, -0.5)],
    ];

    /// <summary>A derivative at 0 with the step that gave it. It is missing if no step did.</summary>
    /// <param name="valueAt">The function, with independent errors, and missing where it is not known.</param>
    /// <param name="order">1, 2 or 3.</param>
    /// <param name="step">The first step. Up to eight times that is used.</param>
    /// <param name="tolerance">The share by which differences may disagree, unless their noise is more.</param>
    public static (Estimate Value, double Step) Of(
        Func<double, Estimate> valueAt,
        int order,
        double step,
        double tolerance
    )
    {
        double scale = 0;
        Estimate Difference(double width)
        {
            (double sum, double noise) = (0, 0);
            foreach ((int steps, double weight) in Stencils[order - 1])
            {
                Estimate term = valueAt(steps * width);
                scale = double.MaxNumber(scale, Math.Abs(term.Value));
                sum += weight * term.Value;
                noise = double.Hypot(noise, weight * double.Hypot(term.Error, Rounding * scale));
            }

            return new Estimate(sum, noise).Times(Math.Pow(width, -order));
        }

        (Estimate wide, Estimate middle) = (Difference(4 * step), Difference(2 * step));
        for (int halving = 0; halving < MostHalvings; halving++, step /= 2)
        {
            Estimate narrow = Difference(step);

            // The error of a difference falls fourfold with each halving.
            double allowed = 3 * Math.Max(tolerance * Math.Abs(narrow.Value), narrow.Error);
            if (Math.Abs(narrow.Value - middle.Value) <= allowed && Math.Abs(middle.Value - wide.Value) <= 4 * allowed)
            {
                Estimate best = Extrapolated(narrow, middle);
                return (best.Widened(best.Value - Extrapolated(middle, wide).Value), step);
            }

            (wide, middle) = (middle, narrow);
        }

        return (Estimate.Missing, step);
    }

    private static Estimate Extrapolated(Estimate narrow, Estimate wide) =>
        new Estimate((4 * narrow.Value) - wide.Value, double.Hypot(4 * narrow.Error, wide.Error)).Times(1.0 / 3);
}
