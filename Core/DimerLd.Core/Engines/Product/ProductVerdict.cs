using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>What the matrix products of a point have found so far, and what speaks against it.</summary>
internal sealed class ProductVerdict
{
    // χ is sought to this error, up to this bond.
    private const double ErrorOfChi = 0.01;
    private const int BondForChi = 32;

    private readonly PointJob job;

    public ProductVerdict(PointJob job, ProductPoint point)
    {
        this.job = job;
        if (point.Course is not { HasFailed: false, Leader: { } leader })
        {
            Evidence = Evidence.None with
            {
                Findings = point.Course.HasFailed ? [Lasting("the matrix product broke down")] : [],
            };
            return;
        }

        Rival[] rivals = [.. point.Course.Rivals.Select(series => new Rival(leader, series, point.Tilted))];
        (Stages, Errors) = (leader.Count, new Errors(leader, rivals, point.Tilted));
        (Estimate theta, Estimate k) = (Errors.Of(all => all.Theta), Errors.Of(all => all.K));
        Chi =
            Errors.Of(all => all.Chi) is var chi
            && chi.Error <= (Thresholds.RoughestChi * chi.Value) + (100 * Errors.Terms[^1].Sizes.Chi)
                ? chi
                : Estimate.Missing;
        Gap = job.Settings.Gap ? GapOf(rivals, point.Tilted, theta) : Estimate.Missing;
        bool isBound = point.Generator.IsSymmetric && job.Settings.Time is null;
        var mode = new Mode(leader.State);
        Evidence = new Evidence(point.IsUntilted ? new Estimate(0, 0) : theta, k)
        {
            IsTrusted = Stages >= Thresholds.FewestBonds,
            CoversAllPhases = true,
            Terms =
            [
                .. Errors.Terms.Select(term => new ErrorTerm(
                    term.Name,
                    point.IsUntilted ? 0 : term.Sizes.Theta,
                    term.Sizes.K
                )),
            ],
            Bound = isBound
                ? theta.Value - (Thresholds.Consistent * Errors.Terms[^1].Sizes.Theta)
                : double.NegativeInfinity,
            Floor = isBound ? theta.Value : theta.Value - (Thresholds.Decisive * theta.Error),
            Ceiling = theta.Value + (Thresholds.Decisive * theta.Error),
            SmallestK = Thresholds.SmallestK * Math.Abs(mode.Mean(point.Generator.Escape)),
        };
        var random = new RandomStream(job.Seed);
        bool needsStationary = (point.IsUntilted || job.Settings.Time is not null) && !point.Generator.IsSymmetric;
        Finding? obstacle =
            Stages < Thresholds.FewestBonds ? null
            : needsStationary && !point.Sector.AllReach(mode.Draw(ref random))
                ? new(
                    "the initial configuration may end up in several stationary states",
                    Remedy.OtherSettings,
                    "Declare one that lies in a single one."
                )
            : null;
        bool isAtRounding = Stages >= Thresholds.FewestBonds && k.Error < 2 * Errors.Terms[^1].Sizes.K;
        IsFinal = obstacle is not null || (isAtRounding && !SeeksChi && !job.Settings.Gap);
        IEnumerable<Finding> findings = Causes(point, leader, theta)
            .Select(cause => IsFinal ? Lasting(cause) : new(cause));
        Evidence = Evidence with { Findings = obstacle is null ? [.. findings] : [obstacle] };
    }

    /// <summary>The bonds that the leading start has been through.</summary>
    public int Stages { get; }

    public Errors? Errors { get; }

    public Evidence Evidence { get; }

    public Estimate Chi { get; } = Estimate.Missing;

    public Estimate Gap { get; } = Estimate.Missing;

    /// <summary>Whether no larger bond could help, as when the error of k is that of rounding.</summary>
    public bool IsFinal { get; }

    /// <summary>Whether rounding limits the gap, as when two states tunnel too slowly for double precision.</summary>
    public bool IsGapAtRounding => Gap.Error < 4 * Errors?.Terms[^1].Sizes.Gap;

    /// <summary>Whether χ is worth a larger bond, whatever k needs.</summary>
    public bool SeeksChi => BondSeries.BondAt(Stages) <= BondForChi && !(Chi.Error <= ErrorOfChi * Math.Abs(Chi.Value));

    /// <summary>How many times a relative error that of k is, or that of the gap.</summary>
    public double Excess(double error) =>
        Math.Max(
            Evidence.K.Error / Math.Max(Math.Abs(Evidence.K.Value), Evidence.SmallestK),
            job.Settings.Gap && !IsGapAtRounding ? Gap.Error / Math.Abs(Gap.Value) : 0
        ) / error;

    // Another phase is a mode too, and sweeps around the leading one may never meet it.
    private Estimate GapOf(Rival[] rivals, Tilted tilted, Estimate theta)
    {
        Estimate To(Rival rival)
        {
            Estimate other = new Errors(rival.Series, [], tilted).Of(all => all.Theta);
            return new Estimate(Math.Abs(theta.Value - other.Value), 2 * rival.Doubt.Theta)
                .Widened(theta.Error)
                .Widened(other.Error);
        }

        Estimate own = Errors!.Of(all => all.Gap);
        return rivals.Select(To).Where(gap => own.Exceeds(gap) > 1).Append(own).MinBy(gap => gap.Value);
    }

    private static Finding Lasting(string cause) => new(cause, Remedy.OtherSettings, "Try another method.");

    private IEnumerable<string> Causes(ProductPoint point, BondSeries leader, Estimate theta)
    {
        if (Stages < Thresholds.FewestBonds)
        {
            yield return "the matrix product has been through too few bonds to tell its error";
        }
        else if (!(Excess(Thresholds.RoughestProduct) <= 1))
        {
            yield return Errors!.Terms.MaxBy(term => term.Sizes.K).Name == "other phases"
                ? "matrix products of two phases have θ too close to tell which is the true one"
                : "the matrix product still changes with its bond";
        }

        // The leading eigenvectors are the only ones with no negative entry.
        if (
            -leader.Last.Profile.Min()
            > 1e-9 + (Thresholds.Consistent * leader.BondError((one, other) => one.ShiftFrom(other)))
        )
        {
            yield return "the matrix product gives a negative probability";
        }

        if (point.IsUntilted && Math.Abs(theta.Value) > Thresholds.Consistent * theta.Error)
        {
            yield return "the matrix product has missed the stationary state";
        }
    }
}
