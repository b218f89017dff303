using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Exact;

/// <summary>
/// A set of configurations that doubles at each stage, taking the outside states that receive most flux. Its θ is a
/// rigorous lower bound at every stage. Where a phase has few states, the stages converge on its θ and k.
/// </summary>
internal sealed class Subspace
{
    // These keep it under about 400 MB.
    private const int MostJumps = 6_000_000;
    private const int MostCells = 100_000_000;

    // χ takes several times as long as θ and k, and is seldom wanted as precisely.
    private const int MostStatesForChi = 40_000;

    private readonly Budget budget;
    private readonly List<SetStage> stages = [];
    private (SetMode Earlier, SetMode Later, double TailFactor)? forChi;
    private long ownLooks;
    private bool isStuck;
    private bool isWhole;

    public Subspace(Model model, double field, OrbitKeys keys, byte[] first, Budget budget)
    {
        (Model, Field, this.budget, Set) = (model, field, budget, new StateSet(model, keys, first));
        Mode = Earlier = new SetMode(Set.Inside(), field, model.HasDetailedBalance, null, budget.ThrowIfStopped);
        Record(Set.Looks);
    }

    public Model Model { get; }

    public double Field { get; }

    public StateSet Set { get; }

    public SetMode Mode { get; private set; }

    /// <summary>The mode of the stage before.</summary>
    public SetMode Earlier { get; private set; }

    /// <summary>The rigorous lower bound on θ, less what the eigensolver leaves open.</summary>
    public double Bound => Mode.Theta - (Thresholds.SetRounding * Mode.MeanEscapeRate);

    public int Stages => stages.Count;

    /// <summary>Whether most jumps from its trajectories stay within it. Otherwise its θ says little of any phase.</summary>
    public bool HoldsMostJumps => stages[^1].Leaving < 0.5;

    /// <summary>Whether it holds enough of its phase to say which states matter there.</summary>
    public bool HoldsItsPhase => stages[^1].HoldsItsPhase;

    /// <summary>Whether one more stage could take in every state that borders on it.</summary>
    public bool IsNearlyClosed => Set.Bordering < Set.Count;

    /// <summary>Whether no jump leaves the states of its mode. A stage that failed has more members than those.</summary>
    public bool IsClosed { get; private set; }

    public Evidence Evidence =>
        new(Limit.Theta, Limit.K)
        {
            IsTrusted = Limit.IsConverged,
            Bound = Bound,
            Floor = Bound,
            Ceiling = Limit.Ceiling,
            CoversAllPhases = isWhole,
            SmallestK = Thresholds.SmallestK * Mode.MeanEscapeRate,
        };

    /// <summary>What the stages say of θ and k.</summary>
    public SetLimit Limit { get; private set; } = null!;

    /// <summary>The configuration with the most weight in the middle of trajectories.</summary>
    public byte[] Dominant => Set[Array.IndexOf(Mode.Middle, Mode.Middle.Max())];

    /// <summary>Its cost so far, in jumps of a walker that take as long.</summary>
    public long Work { get; private set; }

    /// <summary>How many more times it can double.</summary>
    public double Room =>
        isStuck || Set.IsClosed
            ? 0
            : Math.Floor(
                Math.Log2(Math.Min((double)MostJumps / Set.Jumps, (double)MostCells / Set.Count / Model.Grid.Count))
            );

    /// <summary>θ″, from the last stage that was small enough.</summary>
    public Estimate Chi() =>
        forChi is var (earlier, later, tail) && later.Chi() is var chi
            ? new Estimate(
                chi,
                tail == 0 ? 0 : Math.Min(tail, 1 / Thresholds.ConvergedSet) * Math.Abs(chi - earlier.Chi())
            )
            : Estimate.Missing;

    /// <summary>
    /// Whether a sampler that jumps at some rate has melted into a more active phase, with a θ that this one could beat.
    /// </summary>
    public bool IsLeftBy(double jumpRate, double theta) =>
        double.IsFinite(Limit.Ceiling)
        && theta < Limit.Ceiling
        && jumpRate
            > (Thresholds.OutOfPhase * (Mode.JumpRate + (Model.Rules.CountsJumps ? Limit.K.Error : 0)))
                + (Thresholds.SmallestScale * Mode.MeanEscapeRate);

    /// <summary>Whether a configuration is one that the mode passes through, or the first member.</summary>
    public bool Holds(byte[] cells) =>
        Set.IndexOf(cells) is >= 0 and var member
        && (member == 0 || (member < Mode.Middle.Length && Mode.Middle[member] > 0));

    /// <summary>Grows until a test is met, there is no room, or the time is up.</summary>
    public Subspace GrowUntil(Func<Subspace, bool> isEnough)
    {
        while (Room > 0 && !isEnough(this) && !budget.IsExhausted)
        {
            Grow();
        }

        return this;
    }

    public void Grow()
    {
        long looks = Set.Looks;
        try
        {
            new Admission(Set, Mode, Model, Field, ThrowIfOutOfTime).Double();
            (Earlier, Mode) = (
                Mode,
                new SetMode(Set.Inside(), Field, Model.HasDetailedBalance, Mode, ThrowIfOutOfTime)
            );
            Record(Set.Looks - looks);
            forChi = Set.Count <= MostStatesForChi ? (Earlier, Mode, Limit.TailFactor) : forChi;
        }
        catch (TimeoutException)
        {
            isStuck = true;
        }
        catch (ConvergenceException)
        {
            // A mode that cannot be settled is the mark of a twin, which the earlier stages know nothing of.
            (isStuck, Limit) = (true, new SetLimit(stages, Field, Mode.MeanEscapeRate, false, double.NaN));
        }
    }

    private void ThrowIfOutOfTime()
    {
        if (budget.IsExhausted)
        {
            throw new TimeoutException();
        }
    }

    // Only the looks of its growth count: others are not repeated when a run resumes.
    private void Record(long looks)
    {
        ownLooks += looks;
        (IsClosed, isWhole) = (Set.IsClosed, Set.IsClosed && Set.IndexOf(Model.Initial) >= 0);
        Work = (30L * Set.Jumps) + (ownLooks * Model.Grid.Count / 16);
        double leaving = Set.Outflow(Mode.Middle, 0).Sum(flux => Math.Max(0, flux)) / Mode.MeanEscapeRate;
        stages.Add(new SetStage(Mode.Theta, Mode.K, Mode.Circulating, leaving));
        Limit = new SetLimit(stages, Field, Mode.MeanEscapeRate, Set.IsClosed);
        if (Limit.IsConverged && !Set.IsClosed)
        {
            Limit = new SetLimit(stages, Field, Mode.MeanEscapeRate, false, WeightBehindBarriers());
        }
    }

    private double WeightBehindBarriers()
    {
        try
        {
            return Twins.Weight(Model, Field, Set, Mode);
        }
        catch (GuideDivergedException)
        {
            // Where rates differ by orders of magnitude, no quench can be run.
            return double.NaN;
        }
    }
}
