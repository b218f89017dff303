namespace DimerLd.Core.Models;

/// <summary>A number on every site, whose correlations can be measured.</summary>
/// <param name="Name">Its label in the tables.</param>
/// <param name="Of">Its values in a configuration, row by row.</param>
internal sealed record SiteField(string Name, Func<Configuration, double[]> Of)
{
    /// <summary>1 where a site has a state, and 0 elsewhere.</summary>
    public static SiteField Occupation(string name, int state) =>
        new(
            name,
            configuration =>
            {
                (Model model, int width) = (configuration.Model, configuration.Width);
                var values = new double[model.Lattice.Sites];
                for (int y = 0; y < configuration.Height; y++)
                {
                    for (int x = 0; x < width; x++)
                    {
                        byte symbol = configuration.Cells[(y * model.Grid.Width) + x];
                        values[(y * width) + x] = symbol == state || symbol == model.Alphabet.Pinned(state) ? 1 : 0;
                    }
                }

                return values;
            }
        );
}
