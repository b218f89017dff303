using DimerLd.Core.Execution;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>One point, with the means to compute it.</summary>
internal sealed class PointJob(Model model, double s, PointSettings settings, Workers workers, Budget budget)
{
    private Search? search;

    public Model Model => model;

    public double Field => s;

    public PointSettings Settings => settings;

    public Workers Workers => workers;

    public Budget Budget => budget;

    /// <summary>The engine that was asked for, or <see cref="Method.Automatic"/>.</summary>
    public Method Method { get; } = settings.MethodFor(model);

    /// <summary>The sampler that was asked for, or else the one that suits the model.</summary>
    public Method Sampler => Method is Method.Tps or Method.Cloning ? Method : PointSettings.SamplerFor(model);

    public IReadOnlyList<Observable> Observables { get; } = settings.ObservablesFor(model);

    public SpatialMeasure? Spatial { get; } = settings.SpatialFor(model);

    public StepList Pipeline { get; } = StepList.Of(settings.Learn, () => model);

    /// <summary>It depends on the point alone, so adding points to a sweep changes none of the others.</summary>
    public ulong Seed { get; } =
        RandomStream.Derive(
            RandomStream.Derive((ulong)settings.Seed, model.Name, model.Lattice.Sites),
            "field",
            BitConverter.DoubleToInt64Bits(s + 0.0)
        );

    /// <summary>The search for phases. It runs when it is first wanted.</summary>
    public Search Search => search ??= new Search(model, s, Seed, Pipeline, budget);

    public bool HasSearched => search is not null;

    /// <summary>Whether windows can tabulate the rules. Jumps are dearer where they cannot.</summary>
    public bool HasWindows => WindowSpace.TryFootprint(model) is not null;

    /// <summary>The jumps of a long run.</summary>
    public long LongRun => Thresholds.LongRunJumps / (HasWindows ? 1 : 2);

    /// <summary>Where the point's state is kept between runs, if anywhere.</summary>
    public string? CheckpointPath { get; init; }

    public IChainHelpers? Helpers { get; init; }

    /// <summary>The guides of waves, which it shares with the other points of its sweep.</summary>
    public Continuation Continuation { get; init; } = new();

    /// <summary>Hears what the point is doing, and how far along it is, from 0 to 1.</summary>
    public Action<string, double> Progress { get; init; } = (_, _) => { };

    /// <summary>The CPU time that has gone into learning guides.</summary>
    public double LearnSeconds { get; set; }
}
