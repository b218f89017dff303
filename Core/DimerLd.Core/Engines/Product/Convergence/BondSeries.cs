using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>The readings of one start at ever larger bonds, and the errors that follow from them.</summary>
internal sealed class BondSeries
{
    /// <summary>For each bond, the readings of its sweeps. Only the last three count.</summary>
    private List<List<Reading>> stages = [];

    public int Count => stages.Count;

    public Reading Last => stages[^1][^1];

    /// <summary>The readings at the end of each bond.</summary>
    public IEnumerable<Reading> Readings => stages.Select(stage => stage[^1]);

    /// <summary>The eigenvectors at the last three bonds.</summary>
    public List<ProductState> States { get; private set; } = [];

    public ProductState State => States[^1];

    /// <summary>The share of the variance that a larger bond has lately left.</summary>
    public double Decay =>
        Count < 2
            ? double.NaN
            : Math.Pow(Last.Variance / Readings.TakeLast(3).First().Variance, 1.0 / Math.Min(2, Count - 1));

    /// <summary>8, 12, 16, 24, 32, 48 and so on.</summary>
    public static int BondAt(int stage) => (stage % 2 == 0 ? 8 : 12) << (stage / 2);

    /// <summary>
    /// What further sweeps would add to the last change, if the changes go on shrinking as they did. What only swings
    /// to and fro does not add up.
    /// </summary>
    public static double Drift(IReadOnlyList<Reading> sweeps, Func<Reading, Reading, double> change)
    {
        double last = sweeps.Count < 2 ? 0 : change(sweeps[^1], sweeps[^2]);
        return sweeps.Count < 3 || last == 0
            ? last
            : last * Math.Max(1, ToFollow(change(sweeps[^2], sweeps[^3]), last, change(sweeps[^1], sweeps[^3]) / 2));
    }

    public static Func<Reading, Reading, double> ChangeOf(Func<Figures, double> figure) =>
        (one, other) => Math.Abs(figure(one.Values) - figure(other.Values));

    public void Add(IEnumerable<Reading> sweeps, ProductState state)
    {
        stages.Add([.. sweeps.TakeLast(3)]);
        States = [.. States.TakeLast(2), state];
    }

    /// <summary>The change that the last growth of the bond made.</summary>
    public double BondError(Func<Reading, Reading, double> change) =>
        Count < 2 ? double.PositiveInfinity : change(Last, stages[^2][^1]);

    public double SweepError(Func<Reading, Reading, double> change) => Drift(stages[^1], change);

    public double VarianceError(Func<Reading, Reading, double> change, Func<Reading, double> variance) =>
        VarianceError([.. Readings.TakeLast(3).Zip(Readings.TakeLast(3).Skip(1), change)], variance);

    /// <summary>
    /// What is left of the last changes if they go with a variance, at the steeper of their slopes.
    /// </summary>
    public double VarianceError(double[] changes, Func<Reading, double> variance)
    {
        double[] last = [.. Readings.TakeLast(changes.Length + 1).Select(variance)];
        return changes
            .Select((change, index) => change * ToFollow(last[index], last[index + 1], last[^1]))
            .Aggregate(0.0, double.MaxNumber);
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(stages, stage => writer.WriteList(stage, reading => reading.Write(writer)));
        writer.WriteList(States, state => state.Write(writer));
    }

    public void Read(BinaryReader reader, Sector sector)
    {
        stages = reader.ReadList(() => reader.ReadList(() => Reading.Read(reader)));
        States = reader.ReadList(() => ProductState.Read(reader, sector));
    }

    // The tail of a sequence that went from one size to another, scaled to the size that is left of it now.
    private static double ToFollow(double before, double after, double left) =>
        Math.Min(Thresholds.LongestTail, Extrapolation.Tail(after / before)) * double.MinNumber(1, left / after);
}
