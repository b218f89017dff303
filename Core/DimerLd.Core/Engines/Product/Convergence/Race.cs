using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Takes several starts through the bonds, since sweeps can stay in a phase that is not the true one. A start rests
/// while its θ is clearly below the leader's, or once it has reached the same state as another.
/// </summary>
internal sealed class Race(Eigenproblem problem, Sector sector, Func<IEnumerable<ProductState>> starts) : ICourse
{
    private List<Climb>? climbs;

    public BondSeries? Leader => Ranked.FirstOrDefault()?.Series;

    public IEnumerable<BondSeries> Rivals => Ranked.Skip(1).Select(climb => climb.Series);

    public bool HasFailed { get; private set; }

    public int? NextStage =>
        HasFailed ? null
        : climbs is null ? 0
        : Next!.Series.Count;

    public bool IsMidway => !HasFailed && climbs?.Exists(climb => !climb.IsAtRest) == true;

    public double PiecesPerBond => 3 * Math.Max(1, climbs?.Count(IsOpen) ?? 2);

    private IEnumerable<Climb> Ranked =>
        (climbs ?? [])
            .Where(climb => climb.Series.Count > 0)
            .OrderByDescending(climb => climb.Series.Last.Values.Theta - climb.Series.Last.Spread);

    private Climb? Next => climbs!.Where(IsOpen).MinBy(climb => (climb.IsAtRest, climb.Series.Count));

    public double Advance()
    {
        climbs ??= [.. starts().Select(start => new Climb(problem, problem.Prepared(start)))];
        Climb climb = Next!;
        try
        {
            climb.Advance();
        }
        catch (ArithmeticException)
        {
            HasFailed = true;
            return climb.LastWork;
        }

        // Of two in one state, that with the larger bond goes on, or else the earlier.
        if (
            climbs.Find(other =>
                other != climb
                && other.Series.Count > (climb.IsAtRest ? 0 : climb.Series.Count)
                && other.Series.Last.DistanceTo(climb.Latest) < Thresholds.SameState
            ) is
            { } same
        )
        {
            climbs.Remove(same.Series.Count < climb.Series.Count ? same : climb);
        }

        return climb.LastWork;
    }

    public void Write(BinaryWriter writer) =>
        writer.WriteOptional(climbs, all => writer.WriteList(all, climb => climb.Write(writer)));

    public void Read(BinaryReader reader) =>
        climbs = reader.ReadOptional(() => reader.ReadList(() => Climb.Read(reader, problem, sector)));

    private bool IsOpen(Climb climb)
    {
        if (climb.Series.Count == 0 || climb.IsWandering)
        {
            return true;
        }

        // Another phase is a mode too, so with the gap it goes on while it could be the next.
        (Reading own, Reading best) = (climb.Series.Last, Leader!.Last);
        return best.Values.Theta - best.Spread - own.Values.Theta
            <= (Thresholds.Likely * own.Spread) + double.MaxNumber(0, best.Values.Gap);
    }
}
