using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>
/// The result at one size and field. Quantities are per site and in the long-time limit, unless a time was
/// set; NaN where unknown.
/// </summary>
public sealed record PointResult
{
    internal PointResult(Method method, Status status, string note) => (Method, Status, Note) = (method, status, note);

    /// <summary>The engine that made the numbers, or the one that was asked for if there are none.</summary>
    public Method Method { get; internal init; }

    /// <summary>Whether the errors can be trusted.</summary>
    public Status Status { get; internal init; }

    /// <summary>What is in doubt and what to try, in plain words. Empty if there is nothing to say.</summary>
    public string Note { get; internal init; }

    /// <summary>The scaled cumulant generating function θ(s).</summary>
    public Estimate Theta { get; internal init; } = Estimate.Missing;

    /// <summary>The mean of the observable per unit of time, k = −θ′.</summary>
    public Estimate K { get; internal init; } = Estimate.Missing;

    /// <summary>The susceptibility θ″.</summary>
    public Estimate Chi { get; internal init; } = Estimate.Missing;

    /// <summary>The rate function at this k, I = −sk − θ.</summary>
    public Estimate Rate { get; internal init; } = Estimate.Missing;

    /// <summary>
    /// The model's order parameters and the user's observables, averaged over the middle of trajectories.
    /// </summary>
    public IReadOnlyList<(string Name, Estimate Mean)> Observables { get; internal init; } = [];

    /// <summary>The start that this phase grew from.</summary>
    public string Branch { get; internal init; } = "";

    /// <summary>The phases that other starts reached. Their notes say why they lost.</summary>
    public IReadOnlyList<PointResult> LosingBranches { get; internal init; } = [];

    /// <summary>The guide that was sampled under.</summary>
    public Guide Guide { get; internal init; } = Guide.None;

    /// <summary>How the guide was learned.</summary>
    public IReadOnlyList<Round> Rounds { get; internal init; } = [];

    /// <summary>Configurations at equal times along one tilted trajectory.  At a finite time there is only its middle.</summary>
    public IReadOnlyList<Configuration> Trajectory { get; internal init; } = [];

    /// <summary>The length T of the trajectories.</summary>
    public double Time { get; internal init; } = double.NaN;

    /// <summary>The share of shifts that were accepted.</summary>
    public double Acceptance { get; internal init; } = double.NaN;

    /// <summary>The larger R̂ of θ and k over four independent chains.</summary>
    public double RHat { get; internal init; } = double.NaN;

    /// <summary>How many independent trajectories would give the same error.</summary>
    public double EffectiveSamples { get; internal init; } = double.NaN;

    /// <summary>var(λ), which is zero under the exact guide.</summary>
    public double LambdaVariance { get; internal init; } = double.NaN;

    /// <summary>The CPU time for the point, over all threads and all resumed runs.</summary>
    public double Seconds { get; internal init; }

    /// <summary>The part of that time spent on learning.</summary>
    public double LearnSeconds { get; internal init; }

    /// <summary>The parts of the errors of θ and k.</summary>
    internal IReadOnlyList<ErrorTerm> ErrorTerms { get; init; } = [];

    /// <summary>Profiles and correlations, where there are any.</summary>
    internal SpatialTables? Spatial { get; init; }

    /// <summary>The size of the converged set that the numbers come from, or 0 if they were sampled.</summary>
    internal int Configurations { get; init; }

    /// <summary>
    /// The escape rate per site along that trajectory; for other observables than activity, their own rate.
    /// </summary>
    internal double[] Signal { get; init; } = [];

    /// <summary>The same result without its losing branches.</summary>
    internal PointResult Alone() => this with { LosingBranches = [] };

    /// <summary>The same result with one more reason for doubt.</summary>
    internal PointResult Doubted(string reason) =>
        this with
        {
            Status = Status == Status.Failed ? Status : Status.Unconverged,
            Note = Status == Status.Ok ? reason : $"{Note} {reason}",
        };
}
