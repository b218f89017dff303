using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>Turns the measurements of chains into totals over the lattice, with errors. docs/method.md has the formulas.</summary>
internal sealed class Estimators
{
    private readonly ChainAnalysis analysis;
    private readonly ChainPlan plan;
    private readonly bool countsJumps;
    private readonly EndActivity? ends;
    private readonly double floor;
    private readonly double observableWidening;

    public Estimators(IReadOnlyList<Chain> chains, ChainPlan plan, bool countsJumps, double field, double jumpRate)
    {
        (analysis, this.plan, this.countsJumps) = (
            new ChainAnalysis([.. chains.Select(chain => chain.Series)]),
            plan,
            countsJumps
        );
        RawTheta = analysis.Analyse(ThetaOf);
        Analysed middle = analysis.Analyse(KOf);

        // Towards inactivity, rare states give λ tails that would make the ends' errors too small.
        ends = countsJumps && field < 0 ? EndActivity.Fit(analysis) : null;
        ends = analysis.Analyse(KOf).Error < Thresholds.WorthwhileError * middle.Error ? ends : null;
        RawK = analysis.Analyse(KOf);

        // An excursion that was too rare to be seen once could still shift θ by about one over the time covered.
        double covered = chains.Sum(chain => chain.Steps) * plan.Step * Math.Max(1, plan.Population);
        floor = double.Hypot(field == 0 ? 0 : 1 / covered, Thresholds.RateRounding * jumpRate);
        IsThetaAtFloor = field != 0 && floor > 0.6 * RawTheta.Error;

        // In the active phase the bias from finite T is smooth and measured well, so errors can cover it.
        double middleError = double.Hypot(middle.Error, floor);
        var pull = new EndPull(analysis);
        Bias = Math.Max(pull.ProvenBeside(middleError), MissedByDepth(double.Hypot(RawK.Error, floor)));
        double allowance = ends is null ? pull.Allowance : 2 * Bias;
        observableWidening = allowance > 0 ? double.Hypot(1, allowance / middleError) : 1;
        (Theta, K) = (RawTheta.Estimate.Widened(floor), RawK.Estimate.Widened(floor).Widened(allowance));
        Rate = analysis
            .Analyse(means => (-field * KOf(means)) - ThetaOf(means))
            .Estimate.Widened(floor)
            .Widened(field * allowance);
    }

    /// <summary>θ with its statistical error alone.</summary>
    public Analysed RawTheta { get; }

    public Analysed RawK { get; }

    public Estimate Theta { get; }

    public Estimate K { get; }

    /// <summary>The rate function at this k, −sk − θ.</summary>
    public Estimate Rate { get; }

    /// <summary>The proven pull of the ends on k, or zero.</summary>
    public double Bias { get; }

    /// <summary>Whether θ's error is mostly its floor.</summary>
    public bool IsThetaAtFloor { get; }

    public LimitEvidence Limit =>
        new(plan.Time, analysis.Analyse(ShoulderCorrelation).Estimate, ends is null ? Bias : 0);

    /// <summary>How many independent trajectories would give the same error.</summary>
    public double EffectiveSamples =>
        analysis.Value(MiddleVariance)
        * Math.Max(1, plan.Population)
        / Square(analysis.Analyse(means => means[Quantity.Middle]).Error);

    public double LambdaVariance =>
        Math.Max(0, analysis.Value(means => means[Quantity.LambdaSquared] - Square(means[Quantity.Lambda])));

    public double Acceptance => plan.Population > 0 ? double.NaN : analysis.Value(means => means[Quantity.Accepted]);

    /// <summary>
    /// χ sums correlations over all time, and the middle sees them only as far as the ends. What it gains from looking
    /// past itself tells how much is still missing, which goes into the error.
    /// </summary>
    public Estimate Susceptibility()
    {
        double Summed(double[] means) =>
            plan.Time * (means[Quantity.MiddleTimesWhole] - (means[Quantity.Middle] * means[Quantity.Whole]));
        Estimate chi = analysis.Analyse(means => (countsJumps ? KOf(means) : 0) + Summed(means)).Estimate;
        double summed = analysis.Value(Summed);
        double gained =
            summed > 0 ? Math.Clamp(1 - (analysis.Value(MiddleVariance) * plan.Time / 2 / summed), 0, 0.45) : 0;

        // A fit to the case of one exponential mode, in which the gain tends to ½ as the mode gets slow.
        return chi.Widened(summed * 3 * Math.Pow(gained, 4) / (0.5 - gained));
    }

    public Estimate Observable(int index)
    {
        Estimate mean = analysis.Analyse(means => means[Quantity.Observable(index)]).Estimate;
        return mean with { Error = observableWidening * mean.Error };
    }

    /// <summary>θ from one of the chains alone.</summary>
    public Estimate ThetaOf(Chain chain) => new ChainAnalysis([chain.Series]).Analyse(ThetaOf).Estimate.Widened(floor);

    private static double Square(double value) => value * value;

    private static double MiddleVariance(double[] means) =>
        means[Quantity.MiddleSquared] - Square(means[Quantity.Middle]);

    private static double ShoulderCorrelation(double[] means) =>
        (means[Quantity.ShoulderProduct] - Square(means[Quantity.BothShoulders]))
        / (means[Quantity.ShoulderSquared] - Square(means[Quantity.BothShoulders]));

    private double ThetaOf(double[] means) =>
        plan.Theta + (Math.Log(means[Quantity.Growth] / means[Quantity.Decay]) / plan.Step);

    private double KOf(double[] means) =>
        (ends?.Value(means) ?? means[Quantity.Middle]) + (countsJumps ? ThetaOf(means) : 0);

    private double MissedByDepth(double error) =>
        ends is not null
        && analysis.Analyse(ends.GainFromDepth) is var gain
        && Math.Abs(gain.Value) > Math.Max(Thresholds.Significant * gain.Error, error)
            ? Math.Abs(gain.Value) / 2
            : 0;
}
