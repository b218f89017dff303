using DimerLd.Core.Execution;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>One point, with the means to compute it.</summary>
internal sealed record PointJob(Model Model, double Field, PointSettings Settings, Workers Workers, Budget Budget)
{
    public Method Method { get; } = Settings.MethodFor(Model);

    public IReadOnlyList<Observable> Observables { get; } = Settings.ObservablesFor(Model);

    public SpatialMeasure? Spatial { get; } = Settings.SpatialFor(Model);

    public Outline Outline { get; } = FeedbackState.Describe(Settings.Learn);

    /// <summary>It depends on the point alone, so adding points to a sweep changes none of the others.</summary>
    public ulong Seed { get; } =
        RandomStream.Derive(
            RandomStream.Derive((ulong)Settings.Seed, Model.Name, Model.Lattice.Sites),
            "field",
            BitConverter.DoubleToInt64Bits(Field + 0.0)
        );

    /// <summary>The jumps after which sampling counts as slow. They are far dearer where the rules do not compile.</summary>
    public long Patience => Thresholds.PatientJumps / (WindowSpace.TryFootprint(Model) is null ? 32 : 1);

    /// <summary>Where the point's state is kept between runs, if anywhere.</summary>
    public string? CheckpointPath { get; init; }

    public IChainHelpers? Helpers { get; init; }

    /// <summary>The rungs that it shares with the other points of its sweep.</summary>
    public Ladder Ladder { get; init; } = new();

    /// <summary>Hears what the point is doing, and how far along it is, from 0 to 1.</summary>
    public Action<string, double> Progress { get; init; } = (_, _) => { };
}
