using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>The errors of θ and k from chains, term by term.</summary>
internal sealed class ErrorBudget
{
    public ErrorBudget(Estimators found, IReadOnlyList<Chain> chains, Walker walker, double jumpRate, Guide? guide)
    {
        (double field, Lattice lattice, ChainPlan plan) = (walker.Field, walker.Model.Lattice, chains[0].Plan);

        // An excursion that was too rare to be seen once could still shift θ by about one over the time covered.
        bool isThetaZero = field == 0 && walker.Model.Survival is null;
        Floor = double.Hypot(isThetaZero ? 0 : 1 / found.Covered, found.Rounding);

        // With no guide, a wave that has not had the time to diffuse away pulls as 1/√t. That looks flat past the
        // edges, and leaves as much in the middle as they show.
        (double middleError, Extrapolation pull) = (double.Hypot(found.MiddleError, Floor), found.Pull);
        bool mayBePower =
            guide == Guide.None && plan.Time * jumpRate / lattice.Sites < Math.Pow(lattice.Width / Math.PI, 2);
        Extrapolation[] changes = found.IsSteady
            ? []
            : [found.Depth, pull, .. mayBePower ? [Extrapolation.Of(pull.Before)] : Array.Empty<Extrapolation>()];
        double proven = changes
            .Where(each => each.IsProven && (each != pull || each.Remainder > middleError))
            .Select(each => each.Remainder)
            .DefaultIfEmpty()
            .Max();
        double allowance = Math.Max(proven, found.IsSteady ? 0 : (found.Ends is null ? pull : found.Depth).Remainder);

        // Trajectories outlast a wave only a few times over, so its pull needs no trend to be believed.
        if (guide is { IsPooled: true } && found is { IsSteady: false, Ends: null } && !pull.IsProven)
        {
            allowance = double.MaxNumber(allowance, Thresholds.PullOfWave * Math.Abs(pull.Last.Value));
        }

        Widening = allowance > 0 ? double.Hypot(1, allowance / middleError) : 1;

        // Where K counts jumps, k is the signal plus θ, and so has the biases of both.
        double ofTheta = isThetaZero ? 0 : found.Approach.Remainder;
        double inherited = walker.Model.Rules.CountsJumps ? ofTheta : 0;
        Bias = proven + (found.Approach.IsProven && inherited > middleError ? inherited : 0);
        IsBiasCovered = found.Ends is not null || Bias < Thresholds.CoverableBias * Math.Abs(found.K.Value);

        Analysed[] both = [found.Theta, found.K];
        IsStrayCovered =
            lattice.Sites >= Thresholds.SelfAveragingSites
            && both.Any(raw =>
                raw.RHat > Thresholds.LargestRHat || raw.IndependentBatches < Thresholds.FewestIndependentBatches
            )
            && both.All(raw => raw.Stray < Thresholds.CoverableBias / 2 * Math.Abs(raw.Value));
        (double strayTheta, double strayK) = IsStrayCovered ? (found.Theta.Stray, found.K.Stray) : (0, 0);

        // The floor and the widening both stand for bursts that have not come yet, so only the larger counts.
        double Bursts(Analysed raw) =>
            Math.Max(Floor, Math.Sqrt(Math.Pow(HeavyTails.Widen(raw).Error, 2) - Math.Pow(raw.Error, 2)));
        ErrorTerm[] seen =
        [
            new("sampling noise", found.Theta.Error, found.K.Error),
            new("rare bursts", Bursts(found.Theta), Bursts(found.K)),
            new("spread of the chains", strayTheta, strayK),
            new(plan.Population > 0 ? "finite T and population" : "finite T", ofTheta, allowance + inherited),
        ];
        (double missed, double missedInK) = HiddenStates.Missed(
            walker,
            count => chains.SelectMany(chain => chain.Samples(Math.Max(1, count / chains.Count))).Take(count),
            chains.Sum(chain => chain.Jumps),
            found.Theta.Value,
            found.Covered
        );
        (Hidden, Terms) = (missedInK / ErrorTerm.Total(seen).K, [.. seen, new("hidden states", missed, missedInK)]);
        Rate = found
            .Rate.Widened(Floor)
            .Widened(ofTheta + Math.Abs(field * (allowance + inherited)))
            .Widened(strayTheta + Math.Abs(field * strayK))
            .Widened(missed);
    }

    public IReadOnlyList<ErrorTerm> Terms { get; }

    /// <summary>The rate function, with all that its error allows for.</summary>
    public Estimate Rate { get; }

    /// <summary>The least error of θ.</summary>
    public double Floor { get; }

    /// <summary>The proven pull of the ends on k, or zero.</summary>
    public double Bias { get; }

    public bool IsBiasCovered { get; }

    /// <summary>The factor by which the errors of observables allow for a finite T.</summary>
    public double Widening { get; }

    /// <summary>See <see cref="ChainEvidence.IsStrayCovered"/>.</summary>
    public bool IsStrayCovered { get; }

    /// <summary>See <see cref="ChainEvidence.Hidden"/>.</summary>
    public double Hidden { get; }
}
