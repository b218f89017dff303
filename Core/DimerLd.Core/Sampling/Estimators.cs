using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>Turns the measurements of chains into totals over the lattice, with their statistical errors alone.</summary>
internal sealed class Estimators
{
    private readonly ChainPlan plan;
    private readonly bool countsJumps;

    public Estimators(IReadOnlyList<Chain> chains, ChainPlan plan, Walker walker, double jumpRate)
    {
        (this.plan, countsJumps) = (plan, walker.Model.Rules.CountsJumps);

        // A segment of a path is measured as it is added, and again as it is dropped, about one renewal later.
        double echo =
            plan.Population > 0 ? 0 : Thresholds.EchoInRenewals / Math.Max(1, chains.Average(chain => chain.Renewals));
        (Analysis, Rounding) = (
            new ChainAnalysis([.. chains.Select(chain => chain.Series)], echo),
            Thresholds.RateRounding * jumpRate
        );
        Covered = chains.Sum(chain => chain.Steps) * plan.Step * Math.Max(1, plan.Population);
        JumpRate = chains.Sum(chain => chain.Jumps) / Covered;
        IsSteady = Analysis.Value(MiddleVariance) <= Square(Rounding);
        MiddleError = Analysis.Analyse(KOf).Error;

        Ends = EndActivity.Suits(walker, plan) ? EndActivity.Fit(Analysis) : null;
        Depth = Ends is null ? default : Extrapolation.Of(Analysis.Analyse(Ends.GainFromDepth).Estimate);

        // Nothing stands for the rest of a population's integral, so there the depth counts against the ends.
        double error = double.Hypot(Analysis.Analyse(KOf).Error, plan.Population > 0 ? Depth.Remainder : 0);
        (Ends, Depth) = error < Thresholds.WorthwhileError * MiddleError ? (Ends, Depth) : (null, default);

        (Theta, K) = (Steadied(Analysis.Analyse(ThetaOf)), Steadied(Analysis.Analyse(KOf)));
        Rate = Analysis.Analyse(means => (-walker.Field * KOf(means)) - ThetaOf(means)).Estimate;
    }

    public ChainAnalysis Analysis { get; }

    public Analysed Theta { get; }

    public Analysed K { get; }

    /// <summary>The rate function at this k, −sk − θ.</summary>
    public Estimate Rate { get; }

    /// <summary>The estimator of k from the ends of trajectories, if k comes from there.</summary>
    public EndActivity? Ends { get; }

    /// <summary>What that estimator gains as it looks deeper.</summary>
    public Extrapolation Depth { get; }

    /// <summary>The pull of the ends on the signal, which decays inwards: from the edges to the shoulders to the middle.</summary>
    public Extrapolation Pull => Inwards(Quantity.Edge, Quantity.Shoulder, Quantity.Middle);

    /// <summary>
    /// How θ nears its limit. At the depth t in a sampled path, λ lacks what θ lacks at the length t. A population's θ
    /// rises with the past over which its growth is put back.
    /// </summary>
    public Extrapolation Approach =>
        plan.Population == 0
            ? Inwards(Quantity.LambdaEdge, Quantity.LambdaShoulders, Quantity.LambdaMiddle)
            : Extrapolation.Of(Analysis, ThetaOver(Quantity.QuarterPast), ThetaOver(Quantity.HalfPast), ThetaOf);

    /// <summary>The error of k if it came from the middle of trajectories.</summary>
    public double MiddleError { get; }

    /// <summary>Whether the signal is constant.</summary>
    public bool IsSteady { get; }

    /// <summary>What single precision leaves in θ and k.</summary>
    public double Rounding { get; }

    /// <summary>The time that all walkers together have run.</summary>
    public double Covered { get; }

    /// <summary>The jumps of one walker per unit of time.</summary>
    public double JumpRate { get; }

    /// <summary>How many independent trajectories would give the same error. A constant signal has no such number.</summary>
    public double EffectiveSamples =>
        IsSteady
            ? double.NaN
            : Analysis.Value(MiddleVariance) / Square(Analysis.Analyse(means => means[Quantity.Middle]).Error);

    public double LambdaVariance =>
        Math.Max(0, Analysis.Value(means => means[Quantity.LambdaSquared] - Square(means[Quantity.Lambda])));

    public double Acceptance => plan.Population > 0 ? double.NaN : Analysis.Value(means => means[Quantity.Accepted]);

    /// <summary>
    /// χ sums correlations over all time, and the middle sees them only as far as the ends. What it gains from looking
    /// past itself tells how much is still missing, which goes into the error.
    /// </summary>
    public Analysed Susceptibility()
    {
        double Summed(double[] means) =>
            plan.Time * (means[Quantity.MiddleTimesWhole] - (means[Quantity.Middle] * means[Quantity.Whole]));
        Analysed chi = Steadied(Analysis.Analyse(means => (countsJumps ? KOf(means) : 0) + Summed(means)));
        double summed = Analysis.Value(Summed);
        double gained =
            summed > 0 ? Math.Clamp(1 - (Analysis.Value(MiddleVariance) * plan.Time / 2 / summed), 0, 0.45) : 0;

        // A fit to the case of one exponential mode, in which the gain tends to ½ as the mode gets slow.
        return chi with
        {
            Estimate = chi.Estimate.Widened(summed * 3 * Math.Pow(gained, 4) / (0.5 - gained)),
        };
    }

    /// <summary>θ from one of the chains alone.</summary>
    public Estimate ThetaOf(Chain chain) => new ChainAnalysis([chain.Series]).Analyse(ThetaOf).Estimate;

    private static double Square(double value) => value * value;

    private static double MiddleVariance(double[] means) =>
        means[Quantity.MiddleSquared] - Square(means[Quantity.Middle]);

    // Constant draws have no R̂ and no correlation, whatever their rounding suggests.
    private Analysed Steadied(Analysed found) =>
        found.Error < Rounding / 100 ? new Analysed(found.Estimate, 1, double.PositiveInfinity) : found;

    private Extrapolation Inwards(Quantity edge, Quantity shoulder, Quantity middle) =>
        Extrapolation.Of(Analysis, means => means[edge], means => means[shoulder], means => means[middle]);

    private Func<double[], double> ThetaOver((Quantity Share, Quantity Decay) past) =>
        means => plan.Theta + (Math.Log(means[past.Share] / means[past.Decay]) / plan.Step);

    private double ThetaOf(double[] means) =>
        plan.Theta + (Math.Log(means[Quantity.Growth] / means[Quantity.Decay]) / plan.Step);

    private double KOf(double[] means) =>
        (Ends?.Value(means) ?? means[Quantity.Middle]) + (countsJumps ? ThetaOf(means) : 0);
}
