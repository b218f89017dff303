using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>Turns the measurements of chains into totals over the lattice, with errors. docs/method.md has the formulas.</summary>
internal sealed class Estimators
{
    private readonly ChainAnalysis analysis;
    private readonly IReadOnlyList<Chain> chains;
    private readonly ChainPlan plan;
    private readonly bool countsJumps;
    private readonly EndActivity? ends;
    private readonly bool isSteady;
    private readonly bool isBiasCovered;
    private readonly double floor;
    private readonly double observableWidening;

    public Estimators(IReadOnlyList<Chain> chains, ChainPlan plan, Walker walker, double jumpRate, bool isGuided)
    {
        (double field, countsJumps) = (walker.Field, walker.Model.Rules.CountsJumps);
        (analysis, this.chains, this.plan) = (
            new ChainAnalysis([.. chains.Select(chain => chain.Series)]),
            chains,
            plan
        );
        double rounding = Thresholds.RateRounding * jumpRate;

        // Constant draws have no R̂ and no correlation, whatever their rounding suggests.
        Analysed Steadied(Analysed found) =>
            found.Error < rounding / 100 ? new Analysed(found.Estimate, 1, double.PositiveInfinity) : found;
        isSteady = analysis.Value(MiddleVariance) <= Square(rounding);
        RawTheta = Steadied(analysis.Analyse(ThetaOf));
        Analysed middle = analysis.Analyse(KOf);

        // Nothing stands for the rest of a population's integral, which in a gapless phase is about the last gain.
        ends = EndActivity.Suits(walker, plan) ? EndActivity.Fit(analysis) : null;
        double rest = ends is not null && plan.Population > 0 ? Math.Abs(analysis.Value(ends.GainFromDepth)) : 0;
        bool isWorthwhile = double.Hypot(analysis.Analyse(KOf).Error, rest) < Thresholds.WorthwhileError * middle.Error;
        (ends, rest) = isWorthwhile ? (ends, rest) : (null, 0);
        RawK = Steadied(analysis.Analyse(KOf));

        // An excursion that was too rare to be seen once could still shift θ by about one over the time covered.
        double covered = chains.Sum(chain => chain.Steps) * plan.Step * Math.Max(1, plan.Population);
        JumpRate = chains.Sum(chain => chain.Jumps) / covered;
        bool isThetaZero = field == 0 && walker.Model.Survival is null;
        floor = double.Hypot(isThetaZero ? 0 : 1 / covered, rounding);
        IsThetaAtFloor = !isThetaZero && !isSteady && floor > 0.6 * RawTheta.Error;

        // In the active phase the bias from finite T is smooth and measured well, so errors can cover it.
        double middleError = double.Hypot(middle.Error, floor);
        var pull = new EndPull(analysis);
        double proven = Math.Max(pull.ProvenBeside(middleError), MissedByDepth(Thresholds.Significant));

        // With no guide, every wave that has not had the time to diffuse away is missing from the ends.
        Lattice lattice = walker.Model.Lattice;
        bool mayBePower = !isGuided && plan.Time * jumpRate / lattice.Sites < Square(lattice.Width / Math.PI);
        Bias = isSteady ? 0 : Math.Max(proven, mayBePower ? pull.OfPowerLaw : 0);
        isBiasCovered = ends is not null || Bias < Thresholds.CoverableBias * Math.Abs(RawK.Value);
        double beyondDepth = isSteady ? 0 : 2 * MissedByDepth(Thresholds.Likely);
        double allowance = Math.Max(ends is null ? pull.Allowance : beyondDepth + rest, isBiasCovered ? 2 * Bias : 0);
        observableWidening = allowance > 0 ? double.Hypot(1, allowance / middleError) : 1;

        Analysed[] both = [RawTheta, RawK];
        IsStrayCovered =
            walker.Model.Lattice.Sites >= Thresholds.SelfAveragingSites
            && both.Any(raw =>
                raw
                    is { RHat: > Thresholds.LargestRHat }
                        or { IndependentBatches: < Thresholds.FewestIndependentBatches }
            )
            && both.All(raw => raw.Stray < Thresholds.CoverableBias * Math.Abs(raw.Value));

        // The floor and the widening both stand for bursts that have not come yet, so only the larger counts.
        Estimate Guarded(Analysed raw) =>
            raw.Estimate with
            {
                Error = double.Hypot(
                    Math.Max(double.Hypot(raw.Error, floor), HeavyTails.Widen(raw).Error),
                    IsStrayCovered ? raw.Stray : 0
                ),
            };

        // What the depth misses of k grows in proportion to s, and θ is the integral of k.
        (Theta, K) = (Guarded(RawTheta).Widened(field * beyondDepth / 2), Guarded(RawK).Widened(allowance));

        (double missed, double missedInK) = HiddenStates.Missed(
            walker,
            count => chains.SelectMany(chain => chain.Samples(Math.Max(1, count / chains.Count))).Take(count),
            chains.Sum(chain => chain.Jumps),
            Theta.Value,
            covered
        );
        (Hidden, Theta, K) = (missedInK / K.Error, Theta.Widened(missed), K.Widened(missedInK));
        Rate = analysis
            .Analyse(means => (-field * KOf(means)) - ThetaOf(means))
            .Estimate.Widened(floor)
            .Widened(field * allowance)
            .Widened(IsStrayCovered ? RawTheta.Stray + Math.Abs(field * RawK.Stray) : 0)
            .Widened(missed);
    }

    /// <summary>θ with its statistical error alone.</summary>
    public Analysed RawTheta { get; }

    public Analysed RawK { get; }

    public Estimate Theta { get; }

    public Estimate K { get; }

    /// <summary>The rate function at this k, −sk − θ.</summary>
    public Estimate Rate { get; }

    /// <summary>The jumps of one walker per unit of time.</summary>
    public double JumpRate { get; }

    /// <summary>The proven pull of the ends on k, or zero.</summary>
    public double Bias { get; }

    /// <summary>See <see cref="ChainEvidence.IsStrayCovered"/>.</summary>
    public bool IsStrayCovered { get; }

    /// <summary>Whether θ's error is mostly its floor.</summary>
    public bool IsThetaAtFloor { get; }

    /// <summary>See <see cref="ChainEvidence.Hidden"/>.</summary>
    public double Hidden { get; }

    /// <summary>See <see cref="ChainEvidence.MissedRenewals"/>.</summary>
    public double MissedRenewals => analysis.LongestDrought(Quantity.Renewed);

    public LimitEvidence? Limit =>
        isSteady
            ? null
            : new(
                plan.Time,
                Correlation(Quantity.BothShoulders, Quantity.ShoulderProduct, Quantity.ShoulderSquared),
                isBiasCovered ? 0 : Bias
            )
            {
                LambdaCorrelation = Correlation(
                    Quantity.LambdaShoulders,
                    Quantity.LambdaShoulderProduct,
                    Quantity.LambdaShoulderSquared
                ),
                LambdaVariance = analysis.Value(means =>
                    means[Quantity.LambdaShoulderSquared] - Square(means[Quantity.LambdaShoulders])
                ),
            };

    /// <summary>Whether the chains measured all that the checks need, which those of an earlier release may not have.</summary>
    public bool IsComplete =>
        analysis.IsEmpty || analysis.Value(means => means.Take(Quantity.Count).Count(double.IsNaN)) == 0;

    public PopulationEvidence? Population =>
        plan.Population == 0 || analysis.IsEmpty
            ? null
            : new(
                plan.Population,
                analysis.Value(means => 1 / means[Quantity.Kinship]),
                analysis.Value(means => 1 / (means[Quantity.Weight] * means[Quantity.InverseWeight]))
            );

    /// <summary>How many independent trajectories would give the same error. A constant signal has no such number.</summary>
    public double EffectiveSamples =>
        isSteady
            ? double.NaN
            : analysis.Value(MiddleVariance) / Square(analysis.Analyse(means => means[Quantity.Middle]).Error);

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

    /// <summary>Profiles and correlations as the chains stand now, if they measure any.</summary>
    public SpatialTables? Tables() => SpatialSeries.Tables(chains, observableWidening);

    /// <summary>θ from one of the chains alone.</summary>
    public Estimate ThetaOf(Chain chain) => new ChainAnalysis([chain.Series]).Analyse(ThetaOf).Estimate.Widened(floor);

    private static double Square(double value) => value * value;

    private static double MiddleVariance(double[] means) =>
        means[Quantity.MiddleSquared] - Square(means[Quantity.Middle]);

    private Estimate Correlation(Quantity mean, Quantity product, Quantity squared) =>
        analysis
            .Analyse(means => (means[product] - Square(means[mean])) / (means[squared] - Square(means[mean])))
            .Estimate;

    private double ThetaOf(double[] means) =>
        plan.Theta + (Math.Log(means[Quantity.Growth] / means[Quantity.Decay]) / plan.Step);

    private double KOf(double[] means) =>
        (ends?.Value(means) ?? means[Quantity.Middle]) + (countsJumps ? ThetaOf(means) : 0);

    // In a gapless phase each doubling of the depth gains nearly as much as the last, so even a gain below the error counts.
    private double MissedByDepth(double inErrors) =>
        ends is not null
        && plan.Population == 0
        && analysis.Analyse(ends.GainFromDepth) is var gain
        && Math.Abs(gain.Value) > inErrors * gain.Error
            ? Math.Abs(gain.Value)
            : 0;
}
