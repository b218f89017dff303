using DimerLd.Core.Storage;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Takes several starts through the bonds, since sweeps can stay in a phase that is not the true one. A start rests
/// while its θ is clearly below the leader's, or once it has reached the same state as another.
/// </summary>
internal sealed class Race(Eigenproblem problem, Sector sector, Func<IEnumerable<ProductState>> starts) : ICourse
{
    // Two states with an overlap of 99.5% are the same.
    private const double SameState = 0.01;

    // A start is out once its θ lies this many times the root of its variance below the leader's.
    private const double Clearly = 2;

    private List<Climb>? climbs;

    public BondSeries? Leader => Ranked.FirstOrDefault()?.Series;

    /// <summary>The weight of a mode that lies Δ below θ is at most the variance over Δ².</summary>
    public IEnumerable<(BondSeries Series, double Weight)> Rivals =>
        from climb in Ranked.Skip(1)
        let below = Leader!.Last.Values.Theta - climb.Series.Last.Values.Theta - climb.Series.Last.Spread
        select (climb.Series, below > 0 ? Math.Min(1, Leader!.Last.Variance / below / below) : 1);

    public int? NextStage => climbs is null ? 0 : Next?.Series.Count;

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
            climbs.Remove(climb);
            return climb.LastWork;
        }

        if (climb.IsAtRest && Ranked.Where(other => other.Series.Last.DistanceTo(climb.Series.Last) < SameState).ToList() is [_, _, ..] same)
        {
            // Of those at the largest bond, the best goes on.
            same.Remove(same.MaxBy(other => other.Series.Count)!);
            climbs.RemoveAll(same.Contains);
        }

        return climb.LastWork;
    }

    public void Write(BinaryWriter writer) => writer.WriteOptional(climbs, all => writer.WriteList(all, climb => climb.Write(writer)));

    public void Read(BinaryReader reader) =>
        climbs = reader.ReadOptional(() => reader.ReadList(() => Climb.Read(reader, problem, sector)));

    private bool IsOpen(Climb climb)
    {
        if (climb.Series.Count == 0)
        {
            return true;
        }

        // Another phase is a mode too, so with the gap it goes on while it could be the next.
        (Reading own, Reading best) = (climb.Series.Last, Leader!.Last);
        return best.Values.Theta - best.Spread - own.Values.Theta <= (Clearly * own.Spread) + double.MaxNumber(0, best.Values.Gap);
    }
}
