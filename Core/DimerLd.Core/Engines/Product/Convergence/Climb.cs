using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// One start, swept at each bond until further sweeps would change less than the growth of the bond did.
/// </summary>
internal sealed class Climb(Eigenproblem problem, ProductState state)
{
    private const int MostSweeps = 8;

    // Sweeps at a bond end when their drift is this share of the change since the last bond.
    private const double Settled = 0.3;

    // A trial only has to tell phases apart.
    private const double TrialTolerance = 1e-2;

    // The weight of new directions in the first sweep, which lets terms of long range act on a simple start.
    private const double FirstPerturbation = 1e-4;

    private List<Reading> sweeps = [];
    private Sweeper? sweeper;

    public BondSeries Series { get; } = new();

    /// <summary>The cost of its last sweep.</summary>
    public double LastWork { get; private set; }

    public Reading Latest => IsAtRest ? Series.Last : sweeps[^1];

    /// <summary>
    /// Whether its readings, which without symmetry bound nothing, are still too rough to tell where it will end.
    /// </summary>
    public bool IsWandering => !problem.IsSymmetric && Latest.Spread > Thresholds.Wandering * problem.Tilted.Fastest;

    /// <summary>Whether it is between two bonds.</summary>
    public bool IsAtRest => sweeps.Count == 0;

    public static Climb Read(BinaryReader reader, Eigenproblem problem, Sector sector)
    {
        var climb = new Climb(problem, ProductState.Read(reader, sector))
        {
            sweeps = reader.ReadList(() => Reading.Read(reader)),
            LastWork = reader.ReadDouble(),
        };
        climb.Series.Read(reader, sector);
        return climb;
    }

    public void Write(BinaryWriter writer)
    {
        state.Write(writer);
        writer.WriteList(sweeps, reading => reading.Write(writer));
        writer.Write(LastWork);
        Series.Write(writer);
    }

    /// <summary>One sweep. If it is broken off, nothing has changed.</summary>
    /// <exception cref="ArithmeticException">The vectors have ceased to be finite.</exception>
    public void Advance()
    {
        Sweeper current = sweeper ?? problem.SweeperOf(state);
        (sweeper, int stage) = (null, Series.Count);

        double roughness = sweeps.Count + stage == 0 ? 1 : Latest.Spread / problem.Tilted.Fastest;
        var efforts = new Efforts(state.Sector.Sites, stage, sweeps.Count, roughness, problem.IsSymmetric);
        double perturbation = stage == 0 ? FirstPerturbation * Math.Pow(0.1, sweeps.Count) : 0;

        // Further vectors raise the residual, which must not turn the next sweep at this bond into a trial again.
        bool isTrial = stage == 0 || (IsWandering && (IsAtRest || double.IsNaN(Latest.Values.Chi)));
        Reading reading = problem.Sweep(current, BondSeries.BondAt(stage), efforts, perturbation, isTrial);
        if (!double.IsFinite(reading.Values.Theta + reading.Values.K + reading.Variance))
        {
            throw new ArithmeticException("The left and right vectors have no overlap.");
        }

        (state, LastWork) = (current.State.With(current.State.Vectors), current.TakeWork());
        sweeps.Add(reading);
        if (sweeps.Count < MostSweeps && !HasSettled())
        {
            sweeper = current;
            return;
        }

        Series.Add(sweeps, problem.Leading(state));
        sweeps = [];
    }

    private bool HasSettled()
    {
        bool IsSettled(Func<Figures, double> figure)
        {
            Func<Reading, Reading, double> change = BondSeries.ChangeOf(figure);
            double size = Math.Abs(figure(sweeps[^1].Values));
            double allowed = Series.Count == 0 ? TrialTolerance * size : Settled * change(sweeps[^1], Series.Last);
            double anyway = figure(problem.Tilted.Rounding(sweeps[^1])) + figure(problem.Tilted.Residual(sweeps[^1]));
            bool swings = sweeps.Count > 2 && change(sweeps[^1], sweeps[^3]) < change(sweeps[^1], sweeps[^2]) / 2;
            return swings || !(BondSeries.Drift(sweeps, change) > allowed + anyway);
        }

        return sweeps.Count >= 2 && IsSettled(all => all.K) && IsSettled(all => all.Gap);
    }
}
