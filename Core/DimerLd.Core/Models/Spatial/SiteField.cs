namespace DimerLd.Core.Models;

/// <summary>A number on every unit cell, whose correlations can be measured.</summary>
/// <param name="Name">Its label in the tables.</param>
/// <param name="Of">Its values in a configuration, along x, then y, then z.</param>
internal sealed record SiteField(string Name, Func<Configuration, double[]> Of)
{
    /// <summary>The site of the cell and the function of its state, if that is all that the field is.</summary>
    public (int Sublattice, Func<int, double> ValueOf)? OfSite { get; private init; }

    /// <summary>1 where a site has a state, and 0 elsewhere.</summary>
    public static SiteField Occupation(string name, int state, int sublattice = 0) =>
        OfStates(name, sublattice, own => own == state ? 1 : 0);

    /// <summary>A function of the state of one site in each cell.</summary>
    public static SiteField OfStates(string name, int sublattice, Func<int, double> valueOf) =>
        new(
            name,
            configuration =>
            {
                (Model model, var values) = (configuration.Model, new double[configuration.Model.Lattice.Box.Cells]);
                ReadOnlySpan<int> positions = model.Positions.AsSpan(sublattice * values.Length);
                for (int cell = 0; cell < values.Length; cell++)
                {
                    values[cell] = valueOf(model.Alphabet.StateOf(configuration.Cells[positions[cell]]));
                }

                return values;
            }
        )
        {
            OfSite = (sublattice, valueOf),
        };
}
