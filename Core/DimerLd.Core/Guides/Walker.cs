using DimerLd.Core.Execution;
using DimerLd.Core.Guides.Remembering;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides;

/// <summary>
/// A configuration that moves under a guide's reference dynamics, with rates w · e^(−s·increment) · ℓ(x′)/ℓ(x).
/// Samplers and learners know models and guides only through this class. One thread uses it at a time.
/// </summary>
internal abstract class Walker(Model model, double field)
{
    // Reading the clock costs as much as a few jumps.
    private const int JumpsPerTimeCheck = 2000;

    private readonly bool countsJumps = model.Rules.CountsJumps;
    private double[][] counted = [];
    private long jumpsSinceTimeCheck;

    public Model Model { get; } = model;

    /// <summary>The tilt s.</summary>
    public double Field { get; } = field;

    /// <summary>The escape rate R of the model's own dynamics.</summary>
    public double EscapeRate { get; protected set; }

    /// <summary>The escape rate of the reference dynamics.</summary>
    public double GuidedEscapeRate { get; protected set; }

    /// <summary>What the model's local terms add to the observable per unit of time.</summary>
    public double Potential { get; protected set; }

    /// <summary>λ, which is θ everywhere under the exact guide.</summary>
    public double LocalEigenvalue =>
        (SafeMoves?.Sum(GuidedRate) ?? GuidedEscapeRate) - EscapeRate - (Field * Potential);

    /// <summary>Jumps change it as they change log ℓ. It stays zero where <see cref="LogWeightDrift"/> does.</summary>
    public virtual double LogWeightGained => 0;

    /// <summary>If not zero, a look costs far more than its jumps, and this long a run pays for one.</summary>
    public virtual double CheapStep => 0;

    /// <summary>The effect of the last <see cref="Jump"/>, by its index in the rule table.</summary>
    public abstract int LastEffect { get; }

    /// <summary>What the jumps of the last <see cref="Advance"/> added to each of the amounts that it counts.</summary>
    public double[] Tallies { get; private set; } = [];

    /// <summary>The current configuration. It is valid until the walker next changes.</summary>
    public abstract ReadOnlySpan<byte> Cells { get; }

    /// <summary>The length of a snapshot, which starts with the cells and may go on with caches.</summary>
    public virtual int SnapshotSize => Model.Grid.Count;

    // Null unless a jump from here would end a trajectory that must survive.
    private Move[]? SafeMoves => Model.Survival?.SafeMoves(Cells, EscapeRate);

    /// <summary>log ℓ of the current configuration, up to a constant. It may take time of order N.</summary>
    public abstract double LogWeight();

    /// <summary>The mean rate at which jumps from here change log ℓ, or zero if it is not tracked.</summary>
    public virtual double LogWeightDrift() => 0;

    /// <summary>R where the observable counts jumps, and otherwise the mean rate at which it grows from here.</summary>
    public double SignalDrift() => countsJumps ? EscapeRate : IncrementDrift() + Potential;

    /// <summary>Moves to a configuration and computes everything about it afresh.</summary>
    public abstract void Load(ReadOnlySpan<byte> cells);

    public virtual void Save(Span<byte> snapshot) => Cells.CopyTo(snapshot);

    /// <summary>Has exactly the result of <see cref="Load"/> on the snapshot's cells, but may be faster.</summary>
    public virtual void Restore(ReadOnlySpan<byte> snapshot) => Load(snapshot);

    /// <summary>The reference rate of a move that is possible now.</summary>
    public abstract double GuidedRate(Move move);

    /// <summary>Makes one jump of the reference dynamics and returns what it adds to the observable.</summary>
    public abstract double Jump(ref RandomStream random);

    /// <summary>This walker behind a memory of states, if there is one.</summary>
    public Walker Behind(StateMemory? memory) => memory is null ? this : new RememberingWalker(this, memory);

    /// <summary>Keeps <see cref="Tallies"/> from now on, for the observables of jumps in their order.</summary>
    public void Count(IEnumerable<Observable> observables)
    {
        counted = [.. observables.Where(each => each.PerJump is not null).Select(each => each.AmountsOn(Model))];
        Tallies = new double[counted.Length];
    }

    /// <summary>Runs the reference dynamics for a time. Conditioned on survival, it has no fatal jumps.</summary>
    public Segment Advance(double time, ref RandomStream random)
    {
        Tallies.AsSpan().Clear();
        return Run(time, ref random);
    }

    /// <summary>Runs for a time, and adds to the tallies.</summary>
    protected virtual Segment Run(double time, ref RandomStream random)
    {
        (double guided, double escape, double potential, double increments) = (0, 0, 0, 0);
        (bool mustSurvive, bool counts) = (Model.Survival is not null, counted.Length > 0);
        for (long jumps = 0; ; jumps++)
        {
            Move[]? safe = mustSurvive ? SafeMoves : null;
            double rate = safe is null ? GuidedEscapeRate : RateOf(safe);
            if (!((rate > 0 || safe is not null) && rate < double.MaxValue))
            {
                throw Stuck();
            }

            double wait = random.NextExponential() / rate;
            bool isLast = wait >= time || jumps == Segment.MostJumps;
            wait = wait >= time ? time : wait;
            guided += wait * rate;
            escape += wait * EscapeRate;
            potential += wait * Potential;
            if (isLast)
            {
                CheckTimeAfter(jumps);
                return jumps == Segment.MostJumps
                    ? throw new GuideDivergedException("its rates grew without bound")
                    : new Segment(guided - escape - (Field * potential), escape, increments + potential, jumps);
            }

            time -= wait;
            increments += safe is null ? Jump(ref random) : JumpAmong(safe, rate * random.NextUniform());
            if (counts && safe is null)
            {
                Tally(LastEffect);
            }
        }
    }

    /// <summary>The mean rate at which jumps from here add to the observable, wherever <see cref="LogWeightDrift"/> is tracked.</summary>
    protected virtual double IncrementDrift() => 0;

    private void CheckTimeAfter(long jumps)
    {
        if ((jumpsSinceTimeCheck += jumps) > JumpsPerTimeCheck)
        {
            jumpsSinceTimeCheck = 0;
            TimeLimit.Check();
        }
    }

    private void Tally(int effect)
    {
        for (int index = 0; index < counted.Length; index++)
        {
            Tallies[index] += counted[index][effect];
        }
    }

    private double RateOf(Move[] moves) => moves.Sum(GuidedRate);

    private double JumpAmong(Move[] moves, double drawn)
    {
        int chosen = 0;
        while (chosen < moves.Length - 1 && (drawn -= GuidedRate(moves[chosen])) >= 0)
        {
            chosen++;
        }

        Load(Model.After(Cells, moves[chosen]));
        Tally(moves[chosen].Effect);
        return Model.Rules.Effects[moves[chosen].Effect].Increment;
    }

    private Exception Stuck() =>
        EscapeRate > 1e-12 ? new GuideDivergedException("its rates are not finite and positive") : Model.NoWayOut();
}

/// <summary>What a stretch of reference dynamics adds up to.</summary>
/// <param name="LogWeight">∫λ dt.</param>
/// <param name="Escape">∫R dt.</param>
/// <param name="Observable">The increments of its jumps and the integral of the local terms.</param>
/// <param name="Jumps">The number of jumps.</param>
internal readonly record struct Segment(double LogWeight, double Escape, double Observable, long Jumps)
{
    /// <summary>Samplers cut time far finer than this, so reaching it means that a guide ran away.</summary>
    public const long MostJumps = 200_000_000;

    public Segment Then(Segment next) =>
        new(LogWeight + next.LogWeight, Escape + next.Escape, Observable + next.Observable, Jumps + next.Jumps);
}

/// <summary>A guide under which the reference dynamics cannot be run.</summary>
internal sealed class GuideDivergedException(string reason) : Exception($"The guide diverged: {reason}.");
