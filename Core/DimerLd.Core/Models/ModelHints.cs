using DimerLd.Core.Statistics;

namespace DimerLd.Core.Models;

/// <summary>Replaces the cells by an independent sample of the stationary state.</summary>
internal delegate void Equilibrator(Model model, byte[] cells, ref RandomStream random);

/// <summary>What a model may tell the solver beside its rules. The defaults say nothing and are right for any model.</summary>
internal sealed record ModelHints
{
    /// <summary>What guides may assume in order to need fewer parameters.</summary>
    public LocalStructure Structure { get; init; } = LocalStructure.None;

    /// <summary>Where each state points, in lattice vectors, if rotations and mirrors turn the states too.</summary>
    public IReadOnlyList<Site> Directions { get; init; } = [];

    /// <summary>Whether the point symmetries of the rules also keep whatever the rules conserve.</summary>
    public bool SectorIsSymmetric { get; init; }

    /// <summary>A shortcut to equilibrium, where the model's own dynamics is slow.</summary>
    public Equilibrator? Equilibrate { get; init; }

    /// <summary>The same model at another L, or null if it cannot have that one.</summary>
    public Func<int, Model?> AtSize { get; init; } = _ => null;

    /// <summary>Whether a guide learned on a smaller lattice suits the same phase on this one.</summary>
    public bool GuidesCarryOver { get; init; }

    /// <summary>The L of that lattice, if the model names one.</summary>
    public int? LearningSize { get; init; }

    /// <summary>What to correlate, if not the occupations of the states.</summary>
    public IReadOnlyList<SiteField>? Fields { get; init; }

    /// <summary>Further columns that are θ times a function of s.</summary>
    public IReadOnlyList<(string Name, Func<double, double> Factor)> MultiplesOfTheta { get; init; } = [];
}
