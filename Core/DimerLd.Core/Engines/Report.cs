using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>What an engine has to say for a row. θ, k, χ, the rate function and var(λ) are totals over the lattice.</summary>
/// <param name="Evidence">What the final contest goes by.</param>
internal sealed record Report(Evidence Evidence)
{
    private const int MostFrames = 128;
    private const int MostCellsInFrames = 1 << 16;

    public Estimate Theta { get; init; } = Evidence.Theta;

    public Estimate K { get; init; } = Evidence.K;

    public Estimate Chi { get; init; } = Estimate.Missing;

    /// <summary>−sk − θ, where its error is known better than those of θ and k tell.</summary>
    public Estimate? Rate { get; init; }

    public Estimate Gap { get; init; } = Estimate.Missing;

    /// <summary>The means of the point's observables, in their order, or none.</summary>
    public IReadOnlyList<Estimate> Observables { get; init; } = [];

    public SpatialTables? Spatial { get; init; }

    /// <summary>A sentence for the row's note that casts no doubt on it.</summary>
    public string Remark { get; init; } = "";

    /// <summary>Why there are no numbers and will be none, as a sentence.</summary>
    public string? Failure { get; init; }

    /// <summary>Whether the clock changed its course before the point's time was up.</summary>
    public bool WasHurried { get; init; }

    public Guide Guide { get; init; } = Guide.None;

    public IReadOnlyList<Round> Rounds { get; init; } = [];

    /// <summary>Configurations at equal times along one tilted trajectory. It may be endless.</summary>
    public IEnumerable<byte[]> Frames { get; init; } = [];

    /// <summary>The total signal along that trajectory, where it was sampled.</summary>
    public double[] Signal { get; init; } = [];

    public double Time { get; init; } = double.NaN;

    public double Acceptance { get; init; } = double.NaN;

    public double RHat { get; init; } = double.NaN;

    public double EffectiveSamples { get; init; } = double.NaN;

    public double LambdaVariance { get; init; } = double.NaN;

    /// <summary>The size of the set that the numbers come from.</summary>
    public int Configurations { get; init; }

    /// <summary>How many of the frames a row keeps.</summary>
    public static int FramesKept(Model model) => Math.Clamp(MostCellsInFrames / model.Grid.Count, 3, MostFrames);
}
