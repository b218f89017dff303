using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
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

    private Func<FeedbackState, FeedbackState> learn = state => state;

    /// <summary>The pipeline that makes the guide; by default there is none. Unless a method is set too, it makes the point sample.</summary>
    public Func<FeedbackState, FeedbackState> Learn
    {
        get => learn;
        init => (learn, NamesGuide) = (value, true);
    }

    /// <summary>The engine. By default it is whichever reaches the error soonest.</summary>
    public Method Method
    {
        get => NamedMethod ?? Method.Automatic;
        init => NamedMethod = value;
    }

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

    /// <summary>Whether to find the spectral gap too.</summary>
    internal bool Gap { get; init; }

    internal Method? NamedMethod { get; private init; }

    internal bool NamesGuide { get; private init; }

    /// <summary>Whether the guide alone chooses a sampler. None of them finds a gap.</summary>
    internal bool SamplesForGuide => NamesGuide && NamedMethod is null && !Gap;

    /// <summary>The sampler that suits a model.</summary>
    internal static Method SamplerFor(Model model) => model.HasDetailedBalance ? Method.Tps : Method.Cloning;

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
        int? chains = null,
        bool? namesGuide = null
    ) =>
        new()
        {
            Learn = learn ?? Learn,
            NamesGuide = namesGuide ?? (NamesGuide || learn is not null),
            NamedMethod = method ?? NamedMethod,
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
        InputException.Require(!Gap || Time is null, $"The gap needs the long-time limit.");
    }

    internal IReadOnlyList<Observable> ObservablesFor(Model model) => [.. model.Observables, .. Observables];

    internal SpatialMeasure? SpatialFor(Model model) => SpatialMeasure.For(model, Correlations);

    // An exact solution has nothing to show until it ends, so by default it takes as long as it needs.
    internal double SecondsFor(Model model) =>
        Seconds ?? (Method == Method.Exact ? double.PositiveInfinity : 110 * Math.Max(1, model.Lattice.Sites / 1024.0));

    internal Method MethodFor(Model model) => SamplesForGuide ? SamplerFor(model) : Method;

    /// <summary>The refusal of an engine that finds neither finite times nor the gap, or null if neither is asked for.</summary>
    internal string? RefusalAtLongTimes(string engine) =>
        Gap ? $"{engine} cannot find the gap."
        : Time is not null ? $"{engine} has no finite times."
        : null;
}
