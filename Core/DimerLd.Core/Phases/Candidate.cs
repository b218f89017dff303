using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>A phase that could win, as data: where to begin, and with which guide.</summary>
/// <param name="Name">Its label in results and checkpoints, and the source of its seed. Nothing else depends on it.</param>
/// <param name="StartOn">Its first configuration, on the model or on a smaller lattice of it.</param>
internal sealed record Candidate(string Name, Func<Model, byte[]> StartOn)
{
    /// <summary>What an engine works on if it covers all phases at once.</summary>
    public static Candidate AllPhases { get; } = new("all configurations", model => model.Initial);

    /// <summary>Whether the start is ordered, and must not melt while the guide is still poor.</summary>
    public bool IsHeld { get; init; } = true;

    /// <summary>Whether it is expected to beat the stationary state, and so learns first.</summary>
    public bool IsLikeliest { get; init; }

    /// <summary>Whether it has a start on smaller lattices too.</summary>
    public bool ServesEverySize { get; init; } = true;

    /// <summary>A growing set of configurations around the start, if it has one.</summary>
    public Subspace? Set { get; init; }

    /// <summary>A crude guide with a pooled term, from which the pipeline goes on.</summary>
    public Guide? Pooled { get; init; }

    /// <summary>How its guide can be continued from other points, if it holds up a smooth wave.</summary>
    public Approach? Approach { get; init; }

    /// <summary>The candidate whose phase it seeks by another way. It is called only if that one comes near to winning.</summary>
    public string? Repeats { get; init; }

    /// <summary>Why this run cannot seek the phase, or null if it can.</summary>
    public Finding? Obstacle { get; init; }
}

/// <summary>The way to a wave's guide. On a lattice its height comes in steps, and either side can stick at the wrong one.</summary>
/// <param name="Wave">The wave's place among the smooth ones of its model.</param>
/// <param name="IsFromWeaker">Whether it comes from a weaker field, not from a stronger one.</param>
internal sealed record Approach(int Wave, bool IsFromWeaker);
