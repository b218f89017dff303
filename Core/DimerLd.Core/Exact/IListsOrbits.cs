namespace DimerLd.Core.Exact;

/// <summary>A model that lists its symmetry orbits itself, where its configurations would be too many.</summary>
internal interface IListsOrbits
{
    /// <summary>Whether the configurations behind the orbits are few enough to list as well.</summary>
    bool CanListConfigurations { get; }

    /// <summary>Refuses a lattice that is too large, without listing anything.</summary>
    void CheckOrbitsFit();

    OrbitSpace ListOrbits();
}
