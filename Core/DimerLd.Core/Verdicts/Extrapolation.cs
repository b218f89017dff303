using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>
/// The last two changes of an estimate as some knob is turned towards its limit: the depth in a trajectory, the past
/// over which a population is reweighted, or the size of a set. Changes that fall by a ratio ρ have ρ/(1 − ρ) of the
/// last one still to come (Aitken). The error is twice that, since slower modes take over as the knob is turned.
/// </summary>
/// <param name="Before">The change before the last.</param>
/// <param name="Last">The last change.</param>
internal readonly record struct Extrapolation(Estimate Before, Estimate Last)
{
    /// <summary>Whether the last change stands out of its noise.</summary>
    public bool IsProven => Math.Abs(Last.Value) > Thresholds.Significant * Last.Error;

    /// <summary>
    /// The error from noisy changes. Their ratio is too uncertain to stand for more than two further changes, or for more
    /// than one if the last may be noise. Nothing is added unless the change before shows a trend.
    /// </summary>
    public double Remainder =>
        IsProven || (Math.Abs(Before.Value) > Thresholds.Likely * Before.Error && Before.Value * Last.Value > 0)
            ? Math.Abs(Last.Value) * Math.Min(Tail(Math.Abs(Last.Value / Before.Value)), IsProven ? 2 : 1)
            : 0;

    /// <summary>The error, in last changes.</summary>
    public static double Tail(double ratio) => ratio < 1 ? 2 * ratio / (1 - ratio) : double.PositiveInfinity;

    /// <summary>Three estimates from the same chains, the roughest first.</summary>
    public static Extrapolation Of(ChainAnalysis analysis, params Func<double[], double>[] steps) =>
        new(
            analysis.Analyse(means => steps[1](means) - steps[0](means)).Estimate,
            analysis.Analyse(means => steps[2](means) - steps[1](means)).Estimate
        );

    /// <summary>A single change, which cannot be seen to fall.</summary>
    public static Extrapolation Of(Estimate change) => new(change, change);
}
