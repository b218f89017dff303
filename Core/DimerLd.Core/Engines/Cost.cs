using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>
/// Work, in the jumps under a local guide that take as long. It is counted and not timed, so it is the same in every run.
/// </summary>
/// <param name="Spent">That of the pieces so far.</param>
/// <param name="Next">That of the next piece, or infinity if there is none.</param>
/// <param name="Total">What it expects to have spent on reaching the asked error, or infinity if it cannot.</param>
internal readonly record struct Cost(double Spent, double Next, double Total)
{
    /// <summary>What a core of today does in a second.</summary>
    public const double PerSecond = 4e6;

    /// <summary>The jumps of each chain in one piece of sampling. Checkpoints can be taken between pieces.</summary>
    public const double Slice = 600_000;

    private const double JumpsPerStencilJump = 8;

    public bool CanGoOn => double.IsFinite(Next);

    /// <summary>Whether it has taken longer to become sound than such work mostly does.</summary>
    public bool IsOverdue { get; init; }

    /// <summary>A sampler's error falls as the root of its work, from about 1% after a long run.</summary>
    /// <param name="job">The point.</param>
    /// <param name="spent">The work so far.</param>
    /// <param name="found">What that work has found.</param>
    public static Cost OfSampling(PointJob job, double spent, Evidence found)
    {
        double asked = job.Settings.Error;
        double total = found.IsTrusted
            ? spent * Math.Pow(found.K.Error / asked / Math.Max(Math.Abs(found.K.Value), found.SmallestK), 2)
            : Thresholds.LongRunJumps * Math.Pow(Math.Max(1, 0.01 / asked), 2);
        return new Cost(
            spent,
            Slice,
            double.MaxNumber(spent + Slice, total) * (job.HasWindows ? 1 : JumpsPerStencilJump)
        );
    }
}
