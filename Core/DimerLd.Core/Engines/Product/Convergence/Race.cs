using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Takes several starts through the bonds, since sweeps can stay in a phase that is not the true one. A start rests
/// while its θ is clearly below the leader's, or once it has reached the same state as another.
/// </summary>
/// <param name="problem">The problem.</param>
/// <param name="sector">Its sector.</param>
/// <param name="starts">The first starts, or those that the reading of a leader suggests.</param>
internal sealed class Race(Eigenproblem problem, Sector sector, Func<Reading?, IEnumerable<ProductState>> starts)
    : ICourse
{
    // States this far apart hardly overlap, and may have their domains in another order.
    private const double OtherOrder = 1;

    private List<Climb>? climbs;

    // The last leader that has suggested starts.
    private Reading? followed;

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
        (climbs ?? []).Where(climb => climb.Series.Count > 0).OrderByDescending(climb => Floor(climb.Series.Last));

    private Climb? Next => climbs!.Where(IsOpen).MinBy(climb => (climb.IsAtRest, climb.Series.Count));

    public double Advance()
    {
        climbs ??= [.. Begin(null)];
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
        if (climbs.Find(other => other != climb && HasReached(climb, other)) is { } same)
        {
            climbs.Remove(same.Series.Count < climb.Series.Count ? same : climb);
        }

        // New starts have their turn before any result is trusted.
        if (
            climbs.TrueForAll(each => each is { IsAtRest: true, Series.Count: > 0 and < Thresholds.FewestBonds })
            && Ranked.First() is { IsWandering: false, Latest: var best }
            && !(followed?.DistanceTo(best) < OtherOrder)
        )
        {
            climbs.AddRange(Begin(followed = best));
        }

        return climb.LastWork;
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteOptional(climbs, all => writer.WriteList(all, climb => climb.Write(writer)));
        writer.WriteOptional(followed, reading => reading.Write(writer));
    }

    public void Read(BinaryReader reader)
    {
        climbs = reader.ReadOptional(() => reader.ReadList(() => Climb.Read(reader, problem, sector)));
        followed = reader.ReadOptional(() => Reading.Read(reader));
    }

    // Two that wander count as one if they lie nearer to each other than the last bond has moved one of them.
    private static bool HasReached(Climb climb, Climb other)
    {
        if (other.Series.Count <= (climb.IsAtRest ? 0 : climb.Series.Count))
        {
            return false;
        }

        double step =
            climb is { IsWandering: true, IsAtRest: true, Series.Count: > 1 } && other.IsWandering
                ? climb.Series.BondError((now, before) => now.DistanceTo(before))
                : 0;
        return other.Series.Last.DistanceTo(climb.Latest) < Math.Max(step, Thresholds.SameState);
    }

    private Climb[] Begin(Reading? leader) =>
        [.. starts(leader).Select(start => new Climb(problem, problem.Prepared(start)))];

    // With symmetry, θ is a lower bound.
    private double Floor(Reading reading) => reading.Values.Theta - (problem.IsSymmetric ? 0 : reading.Spread);

    private bool IsOpen(Climb climb)
    {
        if (climb.Series.Count == 0 || !climb.IsAtRest || climb.IsWandering)
        {
            return true;
        }

        // Another phase is a mode too, so with the gap it goes on while it could be the next.
        (Reading own, Reading best) = (climb.Series.Last, Leader!.Last);
        return Floor(best) - own.Values.Theta
            <= (Thresholds.Likely * own.Spread) + double.MaxNumber(0, best.Values.Gap);
    }
}
