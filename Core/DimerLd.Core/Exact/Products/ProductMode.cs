using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Exact;

/// <summary>
/// The leading mode of an open chain with detailed balance, as a matrix product whose bonds grow in stages. Each start
/// settles in its own phase at small bonds. The best two are then added, so that they can mix where tunnelling lets them.
/// </summary>
internal sealed class ProductMode
{
    // Shorter chains are for the exact solver, and wider rules would make the operator too large.
    private const int FewestSites = 24;
    private const int MostSites = 1024;
    private const int MostContents = 81;
    private const int MostConfigurationsOfTrial = 2200;

    private const int MostSweeps = 30;

    // Two modes that overlap by less are distinct.
    private const double Alike = 0.9;

    // The share of k that sweeps may leave undone at one size of bond.
    private const double Settled = Thresholds.UnseenBySet / 5;

    // χ is the change of k over this share of s, to either side.
    private const double FieldStep = 0.005;

    private static readonly int[] BondsOfStarts = [6, 12];
    private static readonly int[] Bonds = [20, 32, 48];

    private readonly Model model;
    private readonly double field;
    private readonly Action throwIfStopped;
    private readonly ChainOperator generator;
    private readonly ChainOperator rate;

    private ProductMode(Model model, double field, Action throwIfStopped)
    {
        (this.model, this.field, this.throwIfStopped) = (model, field, throwIfStopped);
        (generator, rate) = (ChainOperator.Generator(model, field), RateAt(field));
    }

    public MatrixProduct State { get; private set; } = null!;

    public Estimate Theta { get; private set; }

    public Estimate K { get; private set; }

    public Estimate Chi { get; private set; } = Estimate.Missing;

    /// <summary>The modes of the starts whose θ cannot be told from this one's.</summary>
    public IReadOnlyList<MatrixProduct> Ties { get; private set; } = [];

    /// <summary>A matrix product spans all configurations, so the rules must reach them all, as a short chain shows.</summary>
    public static bool Suits(Model model)
    {
        static bool IsFree(Model chain) => chain.Initial.Take(chain.Lattice.Width).All(chain.Alphabet.IsFree);
        (Lattice lattice, int states) = (model.Lattice, model.Alphabet.States);
        int trial = (int)Math.Log(MostConfigurationsOfTrial, states);
        return lattice is { IsChain: true, IsPeriodic: false, Width: >= FewestSites and <= MostSites }
            && Math.Pow(states, model.Rules.Width) <= MostContents
            && IsFree(model)
            && model.Rules.Effects.All(effect =>
                effect.Causes.All(cause => model.Terrain.Examples.All(site => cause.RateAt(site) > 0))
            )
            && model is { Survival: null, HasDetailedBalance: true }
            && (model.AtSize(trial) ?? model.AtSize(trial - 1)) is { } small
            && ConfigurationSpace.TryOf(small)?.Count == Math.Pow(states, small.Lattice.Width)
            && ChainOperator.Generator(model, 0).Links.All(site => site.Any(link => link.From != link.To));
    }

    /// <summary>The mode, or null if it does not converge before the bonds are largest or a CPU time is spent.</summary>
    public static ProductMode? Converge(
        Model model,
        double field,
        IEnumerable<MatrixProduct> starts,
        Budget budget,
        double deadline
    )
    {
        void ThrowIfLate()
        {
            if (budget.HasSpent(deadline))
            {
                throw new TimeoutException();
            }
        }

        var mode = new ProductMode(model, field, ThrowIfLate);
        bool isConverged = false;
        try
        {
            isConverged = mode.Grow(starts);
            mode.Chi = isConverged ? mode.Slope() : mode.Chi;
        }
        catch (TimeoutException)
        {
            // χ is seldom wanted as much as θ and k are.
        }

        return isConverged ? mode : null;
    }

    private ChainOperator RateAt(double at) =>
        ChainOperator.Rate(model, at, effect => model.Rules.Effects[effect].Increment, 1);

    private bool Grow(IEnumerable<MatrixProduct> starts)
    {
        List<Stage> phases =
        [
            .. starts.Select(start => new Stage(start, double.NegativeInfinity, Estimate.Missing, 0)),
        ];
        foreach (int bond in BondsOfStarts)
        {
            Stage[] ranked =
            [
                .. phases.Select(phase => Settle(phase, bond, generator, rate)).OrderByDescending(phase => phase.Theta),
            ];
            phases =
            [
                .. ranked.Where(
                    (phase, rank) =>
                        !ranked.Take(rank).Any(better => Math.Abs(better.State.Overlap(phase.State)) > Alike)
                ),
            ];
        }

        Stage last = phases[0];
        Stage[] rivals = [.. phases.Skip(1)];
        last = last with { State = rivals.Length > 0 ? last.State.Plus(rivals[0].State) : last.State };
        foreach (int bond in Bonds)
        {
            (Stage earlier, last) = (last, Settle(last, bond, generator, rate));
            double unseen = Thresholds.UnseenBySet * Math.Abs(last.K.Value);
            (State, Theta) = (last.State, new Estimate(last.Theta, last.Gain).Widened(field * unseen));

            // A rival that could still gain enough to win leaves k as open as it differs.
            Stage[] close =
            [
                .. rivals.Where(rival =>
                    rival.Theta + rival.Gain > last.Theta - (Thresholds.SetRounding * model.Lattice.Sites)
                ),
            ];
            K = last
                .K.Widened(last.K.Value - earlier.K.Value)
                .Widened(unseen)
                .Widened(close.Select(rival => Math.Abs(rival.K.Value - last.K.Value)).DefaultIfEmpty().Max());
            Ties = [.. phases.Where(phase => last.Theta - phase.Theta < Theta.Error).Select(phase => phase.State)];
            if (K.Error <= Thresholds.ConvergedSet * Math.Abs(K.Value))
            {
                return true;
            }
        }

        return false;
    }

    // The changes from sweep to sweep fall about geometrically, and k's error is twice the sum of those to come.
    private Stage Settle(Stage from, int bond, ChainOperator raised, ChainOperator measured)
    {
        var sweeper = new Sweeper(raised, from.State, throwIfStopped);
        (double k, double change, double error) = (from.K.Value, double.NaN, double.PositiveInfinity);
        for (int sweep = 0; sweep < MostSweeps && !(error < Settled * Math.Abs(k)); sweep++)
        {
            sweeper.Sweep(bond);
            (double before, k) = (k, sweeper.State.Mean(measured));
            (double ratio, change) = (Math.Min(0.98, Math.Abs((k - before) / change)), Math.Abs(k - before));
            error = 2 * change / (1 - (double.IsNaN(ratio) ? 0.98 : ratio));
        }

        return new Stage(sweeper.State, sweeper.Theta, new Estimate(k, error), Math.Abs(sweeper.Theta - from.Theta));
    }

    private Estimate Slope()
    {
        double step = FieldStep * Math.Abs(field);
        Estimate KAt(double at) =>
            Settle(new Stage(State, 0, K, 0), State.LargestBond, ChainOperator.Generator(model, at), RateAt(at)).K;
        (Estimate below, Estimate above) = (KAt(field - step), KAt(field + step));
        return new Estimate(below.Value - above.Value, below.Error + above.Error)
            .Widened(below.Value + above.Value - (2 * K.Value))
            .Times(0.5 / step);
    }

    /// <summary>A mode at one size of bond, with what that size gained in θ.</summary>
    private sealed record Stage(MatrixProduct State, double Theta, Estimate K, double Gain);
}
