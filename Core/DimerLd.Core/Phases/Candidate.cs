using DimerLd.Core.Exact;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;

namespace DimerLd.Core.Phases;

/// <summary>A phase that could win, as data: where to begin, and how to learn its guide.</summary>
/// <param name="Name">Its label in results and checkpoints, and the source of its seed. Nothing else depends on it.</param>
/// <param name="StartOn">Its first configuration, on the model or on a smaller lattice of it.</param>
internal sealed record Candidate(string Name, Func<Model, byte[]> StartOn)
{
    /// <summary>Whether the start is ordered, and must not melt while the guide is still poor.</summary>
    public bool IsHeld { get; init; } = true;

    /// <summary>Whether it has a start on smaller lattices too.</summary>
    public bool ServesEverySize { get; init; } = true;

    /// <summary>A growing set of configurations around the start, if it has one.</summary>
    public Subspace? Set { get; init; }

    /// <summary>Its own way to learn, in place of the user's pipeline. A failure says why the guide is not worth sampling.</summary>
    public Func<FeedbackState, (FeedbackState State, string? Failure)>? Learn { get; init; }

    /// <summary>Whether its guide hides states, given whether learning was cut short. See <see cref="Verdicts.Phase.IsScout"/>.</summary>
    public Func<bool, bool> IsScout { get; init; } = _ => false;

    /// <summary>Why this run cannot seek the phase, or null if it can.</summary>
    public string? Obstacle { get; init; }
}
