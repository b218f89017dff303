using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Solving;

/// <summary>
/// How to compute one point. Lengths of trajectories, shifts and burn-in are chosen by the run itself.
/// </summary>
public sealed record PointSettings
{
    /// <summary>The name under which a result lists the spectral gap, after its observables.</summary>
    internal const string GapName = "gap";

    /// <summary>Fewer could not be checked against each other.</summary>
    internal const int DefaultChains = 4;

    /// <summary>The pipeline that makes the guide. By default there is no guide.</summary>
    public Func<FeedbackState, FeedbackState> Learn { get; init; } = state => state;

    /// <summary>The method. By default it is path sampling where that is valid, and cloning elsewhere.</summary>
    public Method Method { get; init; } = Method.Automatic;

    /// <summary>The relative standard error of k at which to stop: 0.01 by default.</summary>
    public double Error { get; init; } = 0.01;

    /// <summary>
    /// The most CPU time, learning included. By default 110 s, and more in proportion past 1024 sites.
    /// </summary>
    public double? Seconds { get; init; }

    /// <summary>The seed. It gives the same numbers on any number of threads, unless the time runs out.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>
    /// The independent chains of a point: 4 by default, up to 1024. Each can have a thread or an MPI rank of its own.
    /// </summary>
    public int Chains { get; init; } = DefaultChains;

    /// <summary>Functions of the configuration to average, beside the model's own order parameters.</summary>
    public IReadOnlyList<Observable> Observables { get; init; } = [];

    /// <summary>
    /// The length T of trajectories with a stationary start and a free end, or null for the long-time limit. With it,
    /// θ is (1/T) log Z, and k is the mean over the whole trajectory.
    /// </summary>
    public double? Time { get; init; }

    /// <summary>Whether to measure two-point correlations.</summary>
    internal bool Correlations { get; init; }

    /// <summary>Whether the exact solver also finds the spectral gap.</summary>
    internal bool Gap { get; init; }

    /// <summary>What a checkpoint notes of the chains: nothing for the default, which is all that earlier releases had.</summary>
    internal string ChainsInIdentity =>
        Chains == DefaultChains ? "" : FormattableString.Invariant($"; {Chains} chains");

    /// <summary>A copy with some settings changed, for F#, which cannot say <c>with</c> on this type.</summary>
    internal PointSettings With(
        Func<FeedbackState, FeedbackState>? learn = null,
        Method? method = null,
        double? error = null,
        double? seconds = null,
        int? seed = null,
        Observable[]? observables = null,
        double? time = null,
        bool? correlations = null,
        bool? gap = null,
        int? chains = null
    ) =>
        new()
        {
            Learn = learn ?? Learn,
            Method = method ?? Method,
            Error = error ?? Error,
            Seconds = seconds ?? Seconds,
            Seed = seed ?? Seed,
            Observables = observables ?? Observables,
            Time = time ?? Time,
            Correlations = correlations ?? Correlations,
            Gap = gap ?? Gap,
            Chains = chains ?? Chains,
        };

    internal void Check()
    {
        InputException.Require(
            Error is > 0 and <= 1,
            $"The error is a relative standard error above 0 and at most 1, not {Error}."
        );
        InputException.Require(
            Seconds is null or (> 0 and < double.PositiveInfinity),
            $"The seconds must be finite and above 0, not {Seconds}."
        );
        InputException.Require(
            Time is null or (>= Limits.ShortestTime and <= Limits.LongestTime),
            $"The time must be from {Limits.ShortestTime} to {Limits.LongestTime:N0}, not T = {Time}."
        );
        InputException.Require(
            Chains is >= DefaultChains and <= Limits.Chains,
            $"A point has {DefaultChains} to {Limits.Chains} chains, not {Chains}."
        );
        InputException.Require(
            !Gap || (Method == Method.Exact && Time is null),
            $"The gap needs the method exact, and the long-time limit."
        );
        InputException.Require(
            Time is null || Method != Method.Exact || Observables.All(observable => observable.PerJump is null),
            $"At a finite time the exact solver cannot count other jumps than those of the tilt; use sampling."
        );
    }

    internal IReadOnlyList<Observable> ObservablesFor(Model model) => [.. model.Observables, .. Observables];

    internal SpatialMeasure? SpatialFor(Model model) => SpatialMeasure.For(model, Correlations);

    internal double SecondsFor(Model model) => Seconds ?? (110 * Math.Max(1, model.Lattice.Sites / 1024.0));

    /// <exception cref="InputException">The method is not valid for the model.</exception>
    internal Method MethodFor(Model model)
    {
        InputException.Require(
            Method != Method.Tps || model.HasDetailedBalance,
            $"Path sampling needs detailed balance, but in {model.Name} {model.Irreversibility}; use cloning."
        );
        return Method != Method.Automatic ? Method
            : model.HasDetailedBalance ? Method.Tps
            : Method.Cloning;
    }
}
