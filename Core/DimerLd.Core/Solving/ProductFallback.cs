using DimerLd.Core.Exact;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>An open chain's matrix product, which takes over from the branches of a point once sampling has proved slow.</summary>
internal sealed class ProductFallback(PointJob job, Search search, IReadOnlyList<Branch> branches)
{
    // Under detailed balance, cloning is asked for as a cross-check, so it runs alone.
    private readonly Lazy<PointResult?> product = new(() =>
        job.Method == Method.Tps && job.Field != 0 && ProductMode.Suits(job.Model)
            ? ProductReport.Of(job, search)
            : null
    );

    /// <summary>Whether it has a result that is as precise as was asked.</summary>
    public bool IsEnough => Result is { } solved && solved.K.Error <= job.Settings.Error * Math.Abs(solved.K.Value);

    // It costs less than a thorough refinement.
    private bool IsSamplingSlow =>
        2 * branches.Sum(branch => branch.Run?.Jumps ?? 0) > job.Patience
        || branches.Any(branch => branch.ShouldLearnMore || branch.HasLearnedThoroughly);

    /// <summary>Null while sampling is quick, and if sound chains have found a higher θ.</summary>
    private PointResult? Result =>
        IsSamplingSlow
        && product.Value is { } solved
        && !branches.Any(branch =>
            branch.Phase is { IsTrusted: true } phase
            && phase.Theta.Times(1.0 / job.Model.Lattice.Sites).Exceeds(solved.Theta) > Thresholds.Consistent
        )
            ? solved
            : null;

    /// <summary>Its own result, unless there is none or the branches' is ok, agrees, and is more precise.</summary>
    public PointResult Against(PointResult sampled) =>
        Result is not { } solved
        || (
            sampled.Status == Status.Ok
            && sampled.K.Error < solved.K.Error
            && Math.Abs(sampled.K.Exceeds(solved.K)) < Thresholds.Consistent
        )
            ? sampled
            : solved with
            {
                LosingBranches =
                [
                    sampled.Alone() with
                    {
                        Note = $"Given up: a matrix product was quicker. {sampled.Note}".Trim(),
                    },
                    .. sampled.LosingBranches,
                ],
                Note = IsEnough ? "" : "A matrix product cannot vouch for the error that was asked.",
            };
}
