using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>What a set of chains says so far, as totals over the lattice, and whether it can be believed.</summary>
internal sealed class Reading
{
    private const int RenewalsToSpeak = 2;
    private const int FewestRenewals = 16;
    private const int FewestIndependentBatches = 60;
    private const long FewestJumps = 100_000;
    private const long CheapJumps = 1_500_000;
    private const double LargestRHat = 1.1;

    /// <summary>The standard errors by which one θ must lie below another to count as a phase that has lost.</summary>
    public const double Decisive = 6;

    // Rates are single-precision numbers.
    private const double RateRounding = 2e-7;

    private const double LargestCorrelation = 0.1;
    private const double WorthwhileError = 0.7;

    private readonly ChainAnalysis analysis;
    private readonly ChainPlan plan;
    private readonly bool countsJumps;
    private readonly EndActivity? ends;
    private readonly double observableWidening;

    public Reading(Model model, double field, ChainPlan plan, IReadOnlyList<Chain> chains, double jumpRate)
    {
        (analysis, this.plan, countsJumps) = (
            new ChainAnalysis([.. chains.Select(chain => chain.Series)]),
            plan,
            model.Rules.CountsJumps
        );
        Analysed theta = analysis.Analyse(ThetaOf);
        Analysed middle = analysis.Analyse(means => means[Quantity.Middle] + (countsJumps ? ThetaOf(means) : 0));

        // Towards inactivity, rare states give λ tails that would make the ends' errors too small.
        ends = countsJumps && field < 0 ? EndActivity.Fit(analysis) : null;
        ends = analysis.Analyse(KOf).Error < WorthwhileError * middle.Error ? ends : null;
        Analysed k = analysis.Analyse(KOf);

        // An excursion that was too rare to be seen once could still shift θ by about one over the time covered.
        double covered = chains.Sum(chain => chain.Steps) * plan.Step * Math.Max(1, plan.Population);
        double floor = double.Hypot(field == 0 ? 0 : 1 / covered, RateRounding * jumpRate);
        Estimate Floored(Estimate estimate) => estimate.Widened(floor);

        // In the active phase the bias from finite T is smooth and measured well, so errors can cover it.
        double middleError = Floored(middle.Estimate).Error;
        var pull = new EndPull(analysis);
        double bias = Math.Max(pull.ProvenBeside(middleError), MissedByDepth(Floored(k.Estimate).Error));
        double allowance = ends is null ? pull.Allowance : 2 * bias;
        observableWidening = allowance > 0 ? double.Hypot(1, allowance / middleError) : 1;
        (Theta, K) = (Floored(theta.Estimate), Floored(k.Estimate).Widened(allowance));
        CanSharpenCheaply = field != 0 && floor > 0.6 * theta.Error && chains.Sum(chain => chain.Jumps) < CheapJumps;
        Rate = Floored(analysis.Analyse(means => (-field * KOf(means)) - ThetaOf(means)).Estimate)
            .Widened(field * allowance);
        Chi = Susceptibility();
        RHat = Math.Max(theta.RHat, k.RHat);
        EffectiveSamples =
            analysis.Value(means => means[Quantity.MiddleSquared] - Square(means[Quantity.Middle]))
            * Math.Max(1, plan.Population)
            / Square(analysis.Analyse(means => means[Quantity.Middle]).Error);
        LambdaVariance = Math.Max(
            0,
            analysis.Value(means => means[Quantity.LambdaSquared] - Square(means[Quantity.Lambda]))
        );
        Acceptance = plan.Population > 0 ? double.NaN : analysis.Value(means => means[Quantity.Accepted]);

        // A chain that has hardly moved still shows the placeholder that it started from.
        Estimate[] ofChain =
        [
            .. chains.Select(chain => Floored(new ChainAnalysis([chain.Series]).Analyse(ThetaOf).Estimate)),
        ];
        double Standing(int chain) =>
            chains[chain].Renewals >= RenewalsToSpeak ? ofChain[chain].Value - ofChain[chain].Error : double.MinValue;
        Leader = Enumerable.Range(0, chains.Count).MaxBy(Standing);
        LeadingTheta = chains[Leader].Renewals >= RenewalsToSpeak ? ofChain[Leader] : Estimate.Missing;
        bool isTelling = RHat > LargestRHat && chains.Sum(chain => chain.Jumps) >= FewestJumps;
        Laggards =
        [
            .. Enumerable
                .Range(0, chains.Count)
                .Where(chain => isTelling && LeadingTheta.Exceeds(ofChain[chain]) > Decisive),
        ];

        long renewals = chains.Min(chain => chain.Renewals);
        HasMoved = renewals >= RenewalsToSpeak;
        SurelyBelowTheta =
            HasMoved && LeadingTheta.Error > 0
                ? LeadingTheta.Value - (Decisive * LeadingTheta.Error) - (0.05 * Math.Abs(LeadingTheta.Value))
                : double.NegativeInfinity;
        double independent = Math.Min(theta.IndependentBatches, k.IndependentBatches);
        bool forgotStart = chains.All(chain => chain.StepsBeforeRenewal <= ChainAnalysis.BurnIn * chain.Steps);
        bool isTooShort =
            renewals >= FewestRenewals / 2 && forgotStart && (RemembersTooLong() || (bias > 0 && ends is null));
        Doubt =
            !double.IsFinite(Theta.Error + K.Error) || chains.Sum(chain => chain.Jumps) < FewestJumps
                ? "the run was too short to estimate errors"
            : renewals < FewestRenewals ? Invariant($"a chain replaced its trajectory only {renewals} times")
            : !forgotStart ? "a chain took longer than its burn-in to forget its start"
            : RHat > LargestRHat ? Invariant($"independent chains disagree (R-hat {RHat:F2})")
            : isTooShort ? Invariant($"trajectories of length T = {plan.Time:G3} are too short for the long-time limit")
            : independent < FewestIndependentBatches
                ? Invariant($"the errors rest on only {independent:F0} independent samples")
            : null;
        NeedsLongerTime = isTooShort || (bias > 0 && Doubt is null);
    }

    public Estimate Theta { get; }

    public Estimate K { get; }

    public Estimate Chi { get; }

    /// <summary>The rate function at this k, −sk − θ.</summary>
    public Estimate Rate { get; }

    public double RHat { get; }

    /// <summary>How many independent trajectories would give the same error.</summary>
    public double EffectiveSamples { get; }

    public double LambdaVariance { get; }

    public double Acceptance { get; }

    public double Time => plan.Time;

    /// <summary>Whether the bias from finite T spoils the result, or keeps its error from shrinking.</summary>
    public bool NeedsLongerTime { get; }

    /// <summary>Whether every chain has left its start behind, so that θ is at least that of some real phase.</summary>
    public bool HasMoved { get; }

    /// <summary>Whether θ's error is mostly its floor, which a moment more would turn into a measured error.</summary>
    public bool CanSharpenCheaply { get; }

    /// <summary>The chain with the largest θ of its own.</summary>
    public int Leader { get; }

    public Estimate LeadingTheta { get; }

    /// <summary>The leader's θ less a wide margin, which also covers errors that are still too small.</summary>
    public double SurelyBelowTheta { get; }

    /// <summary>The chains that are stuck in a phase of lower θ than the leader's.</summary>
    public int[] Laggards { get; }

    /// <summary>Why the errors cannot be trusted yet, or null if they can.</summary>
    public string? Doubt { get; }

    public Estimate Observable(int index)
    {
        Estimate mean = analysis.Analyse(means => means[Quantity.Count + index]).Estimate;
        return mean with { Error = observableWidening * mean.Error };
    }

    private static double Square(double value) => value * value;

    private double ThetaOf(double[] means) =>
        plan.Theta + (Math.Log(means[Quantity.Growth] / means[Quantity.Decay]) / plan.Step);

    private double KOf(double[] means) =>
        (ends?.Value(means) ?? means[Quantity.Middle]) + (countsJumps ? ThetaOf(means) : 0);

    // χ sums correlations over all time, and the middle sees them only as far as the ends. What it gains from looking
    // past itself tells how much is still missing, which goes into the error.
    private Estimate Susceptibility()
    {
        double Summed(double[] means) =>
            plan.Time * (means[Quantity.MiddleTimesWhole] - (means[Quantity.Middle] * means[Quantity.Whole]));
        Estimate chi = analysis.Analyse(means => (countsJumps ? KOf(means) : 0) + Summed(means)).Estimate;
        double summed = analysis.Value(Summed);
        double within = analysis.Value(means => means[Quantity.MiddleSquared] - Square(means[Quantity.Middle]));
        double gained = summed > 0 ? Math.Clamp(1 - (within * plan.Time / 2 / summed), 0, 0.45) : 0;

        // A fit to the case of one exponential mode, in which the gain tends to ½ as the mode gets slow.
        double missing = summed * 3 * Math.Pow(gained, 4) / (0.5 - gained);
        return chi.Widened(missing);
    }

    // A trajectory far shorter than the slowest relaxation is biased all along, so its profile looks flat.
    // It gives itself away by the correlation between its two shoulders.
    private bool RemembersTooLong()
    {
        Analysed correlation = analysis.Analyse(means =>
            (means[Quantity.ShoulderProduct] - Square(means[Quantity.BothShoulders]))
            / (means[Quantity.ShoulderSquared] - Square(means[Quantity.BothShoulders]))
        );
        return correlation.Value > Math.Max(LargestCorrelation, EndPull.Significant * correlation.Error);
    }

    private double MissedByDepth(double error) =>
        ends is not null
        && analysis.Analyse(ends.GainFromDepth) is var gain
        && Math.Abs(gain.Value) > Math.Max(EndPull.Significant * gain.Error, error)
            ? Math.Abs(gain.Value) / 2
            : 0;
}
