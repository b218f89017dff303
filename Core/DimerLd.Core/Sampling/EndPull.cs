using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>
/// How far the ends of a trajectory pull its middle. The pull decays inwards: from edge to shoulder to middle it falls
/// by a ratio, which extrapolates to what is left.
/// </summary>
internal sealed class EndPull(ChainAnalysis analysis)
{
    private readonly Analysed inner = analysis.Analyse(means => means[Quantity.Shoulder] - means[Quantity.Middle]);
    private readonly Analysed outer = analysis.Analyse(means => means[Quantity.Edge] - means[Quantity.Shoulder]);

    /// <summary>
    /// What errors must allow for. A pull as large as the error of k can be too noisy to prove, so this asks only that
    /// the edges show one. It is doubled because the slowest modes decay more slowly than the ratio says.
    /// </summary>
    public double Allowance =>
        Math.Abs(outer.Value) > Thresholds.Likely * outer.Error && inner.Value * outer.Value > 0
            ? Math.Min(Math.Abs(inner.Value), 2 * Extrapolated)
            : 0;

    /// <summary>A pull that falls as 1/√t looks flat past the edges, and leaves as much in the middle as they show.</summary>
    public double OfPowerLaw =>
        Math.Abs(outer.Value) > Thresholds.Significant * outer.Error ? Math.Abs(outer.Value) : 0;

    private double Extrapolated => Math.Abs(inner.Value) * Math.Min(1, Math.Abs(inner.Value / outer.Value));

    /// <summary>The bias if it is significant and matters beside an error, and otherwise zero.</summary>
    public double ProvenBeside(double error) =>
        Math.Abs(inner.Value) > Thresholds.Significant * inner.Error && Extrapolated > error / 2 ? Extrapolated : 0;
}
