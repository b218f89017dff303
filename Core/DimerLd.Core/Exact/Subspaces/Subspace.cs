using DimerLd.Core.Execution;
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

    // Flux is known only next to the set, so a stage can go this many jumps deep only if it takes them in turns.
    private const int TurnsPerStage = 4;

    private readonly Budget budget;
    private readonly List<SetStage> stages = [];
    private bool isStuck;

    public Subspace(Model model, double field, OrbitKeys keys, byte[] first, Budget budget)
    {
        (Model, Field, this.budget, Set) = (model, field, budget, new StateSet(model, keys, first));
        Mode = Earlier = new SetMode(Set.Inside(), field, model.HasDetailedBalance, null, budget.ThrowIfStopped);
        Record();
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

    /// <summary>What the stages say of θ and k.</summary>
    public SetLimit Limit { get; private set; } = null!;

    /// <summary>The configuration with the most weight in the middle of trajectories.</summary>
    public byte[] Dominant => Set[Array.IndexOf(Mode.Middle, Mode.Middle.Max())];

    /// <summary>Its cost so far, in jumps of a walker that take as long.</summary>
    public long Work => (30L * Set.Jumps) + ((long)Set.Count * Model.Grid.Count / 16);

    /// <summary>How many more times it can double.</summary>
    public double Room =>
        isStuck || Set.IsClosed ? 0 : Math.Floor(Math.Log2(Math.Min((double)MostJumps / Set.Jumps, (double)MostCells / Set.Count / Model.Grid.Count)));

    /// <summary>Whether a configuration is one that the mode passes through, or the first member.</summary>
    public bool Holds(byte[] cells) => Set.IndexOf(cells) is >= 0 and var member && (member == 0 || (member < Mode.Middle.Length && Mode.Middle[member] > 0));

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
        Admit();
        try
        {
            (Earlier, Mode) = (Mode, new SetMode(Set.Inside(), Field, Model.HasDetailedBalance, Mode, ThrowIfOutOfTime));
                Record();
        }
        catch (Exception error) when (error is ConvergenceException or TimeoutException)
        {
            isStuck = true;
        }
    }

    private void ThrowIfOutOfTime()
    {
        if (budget.IsExhausted)
        {
            throw new TimeoutException();
        }
    }

    // Without detailed balance a state can matter for a cycle that the set does not close yet, which only r can see.
    private void Admit()
    {
        int goal = 2 * Set.Count;
        double[][] sources = Model.HasDetailedBalance ? [Mode.Middle] : [Mode.Middle, Mode.End];
        List<double>[] weights = [.. sources.Select(source => source.ToList())];
        for (int turn = 0; Set.Count < goal && !Set.IsClosed; turn++)
        {
            int share = Math.Max(1, goal / 2 / (Model.HasDetailedBalance ? 1 : TurnsPerStage));
            double[][] fluxes = [.. weights.Select(weight => Set.Outflow([.. weight], Field))];
            double[] flux = fluxes[turn % 4 == 0 ? 0 : ^1];
            foreach (int node in Enumerable.Range(0, flux.Length).Where(node => flux[node] >= 0).OrderByDescending(node => flux[node]).Take(Math.Min(share, goal - Set.Count)))
            {
                double escape = Set.Admit(node);
                for (int side = 0; side < weights.Length; side++)
                {
                    weights[side].Add(fluxes[side][node] / (escape + double.Epsilon) / (side == 0 ? 10 : 1));
                }
            }
        }
    }

    private void Record()
    {
        double leak = Set.IsClosed || Model.HasDetailedBalance ? 0 : Set.Outflow(Mode.End, Field).Sum(flux => Math.Max(0, flux));
        double increment = Model.Rules.Effects.Max(effect => Math.Abs(effect.Increment));
        stages.Add(new SetStage(Mode.Theta, Mode.K, leak, leak * Set.Depth * increment));
        Limit = new SetLimit(stages, Field, Mode.MeanEscapeRate, Set.IsClosed);
    }
}
