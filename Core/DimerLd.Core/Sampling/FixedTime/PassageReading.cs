using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>What chains of passages say, as totals over the lattice, and what the checks find against it.</summary>
internal sealed class PassageReading
{
    private readonly ChainAnalysis analysis;

    public PassageReading(Model model, IReadOnlyList<PassageChain> chains, PassagePlan plan, double field, double time)
    {
        analysis = new ChainAnalysis([.. chains.Select(chain => chain.Series)]);
        (long jumps, long passages) = (chains.Sum(chain => chain.Jumps), chains.Min(chain => chain.Passages));
        Trajectories = plan.Members * chains.Sum(chain => chain.Passages);
        double rounding = Thresholds.RateRounding * jumps / Trajectories / time;

        // Constant draws have no R̂ and no correlation, whatever their rounding suggests.
        Analysed Analyse(Func<double[], double> function) =>
            analysis.Analyse(function) is var found && found.Error < rounding / 100
                ? new(found.Estimate, 1, double.PositiveInfinity)
                : found;
        Estimate Guarded(Analysed found) => HeavyTails.Widen(found).Estimate.Widened(rounding);
        double ThetaOf(double[] means) => (plan.LogZ - Math.Log(means[PassageChain.InverseWeight])) / time;
        double KOf(double[] means) => means[PassageChain.K] / time;
        double VarianceOf(double[] means) => (means[PassageChain.KSquared] - Math.Pow(means[PassageChain.K], 2)) / time;

        (Analysed theta, Analysed k) = (Analyse(ThetaOf), Analyse(KOf));
        Analysed stationary = Analyse(means => means[PassageChain.Stationary] / means[PassageChain.InverseWeight]);
        (Theta, K, Chi) = (field == 0 && !analysis.IsEmpty ? default : Guarded(theta), Guarded(k), Analyse(VarianceOf));
        Rate = Guarded(Analyse(means => (-field * KOf(means)) - ThetaOf(means)));
        (Growth, EscapeRate) = (Guarded(Analyse(means => means[PassageChain.Growth])), stationary.Value);
        EffectiveSamples = Chi.Value / time / (K.Error * K.Error);

        double kinship = chains.Average(chain => chain.Kinship);
        double share = analysis.Value(means => 1 / (means[PassageChain.Weight] * means[PassageChain.InverseWeight]));
        Lack = (Thresholds.FewestFounders - 1) * kinship / Math.Max(1 - kinship, 1e-3);
        Evidence = new ChainEvidence([theta, k], jumps, chains.Min(chain => chain.Founders), ForgotStart: true)
        {
            // The starts come from one run of the dynamics, unless the model has a shortcut to its stationary state.
            SlowestChanges = model.Hints.Equilibrate is null
                ? SlowestChange.RateOf(model) * plan.Interval * plan.Members * passages
                : double.PositiveInfinity,
        };
        Findings =
        [
            .. Lack > 1 || share < Thresholds.LeastWeightShare
                ?
                [
                    new Finding(
                        Invariant(
                            $"a population of {plan.Members} is too small, since it descends from only {1 / kinship:F1} founders"
                        ),
                        Remedy.LargerPopulation
                    ),
                ]
                : Array.Empty<Finding>(),
            .. ChainChecks.Apply(Evidence),
            .. stationary.RHat > Thresholds.LargestRHat
                ? [new Finding("the starts have not reached the stationary state", Remedy.MoreSteps)]
                : Array.Empty<Finding>(),
        ];
    }

    /// <summary>(1/T) log Z.</summary>
    public Estimate Theta { get; }

    public Estimate K { get; }

    /// <summary>var(K)/T.</summary>
    public Analysed Chi { get; }

    public Estimate Rate { get; }

    /// <summary>d log Z / dT.</summary>
    public Estimate Growth { get; }

    /// <summary>The mean escape rate in the stationary state.</summary>
    public double EscapeRate { get; }

    public double EffectiveSamples { get; }

    /// <summary>How many trajectories were started.</summary>
    public long Trajectories { get; }

    /// <summary>The factor by which the population falls short of having enough founders.</summary>
    public double Lack { get; }

    public ChainEvidence Evidence { get; }

    public IReadOnlyList<Finding> Findings { get; }

    public Analysed Observable(int index) => analysis.Analyse(means => means[PassageChain.FirstObservable + index]);
}
