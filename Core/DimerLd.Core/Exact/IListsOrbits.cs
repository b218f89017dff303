namespace DimerLd.Core.Exact;

/// <summary>A model that lists its symmetry orbits itself, where its configurations would be too many.</summary>
internal interface IListsOrbits
{
    /// <summary>Whether the configurations behind the orbits are few enough to list as well.</summary>
    bool CanListConfigurations { get; }

    /// <summary>About how many orbits there are, without listing them.</summary>
    Census Census { get; }

    OrbitSpace ListOrbits();
}
