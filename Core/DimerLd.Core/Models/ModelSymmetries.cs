namespace DimerLd.Core.Models;

/// <summary>A symmetry of a finite model.</summary>
/// <param name="Positions">Where each position of the grid goes.</param>
/// <param name="Symbols">What each symbol becomes.</param>
internal sealed record GridSymmetry(int[] Positions, int[] Symbols)
{
    public byte[] Image(byte[] cells)
    {
        var image = new byte[cells.Length];
        for (int position = 0; position < cells.Length; position++)
        {
            image[Positions[position]] = (byte)Symbols[cells[position]];
        }

        return image;
    }
}

/// <summary>The symmetries of its lattice that a model has too.</summary>
internal static class ModelSymmetries
{
    /// <summary>
    /// Those under which every rule and term has an image with the same numbers. The identity comes first.
    /// </summary>
    public static Symmetry[] OfRules(Model model)
    {
        static Sequence<SiteChange> Name(IEnumerable<SiteChange> sites, Symmetry symmetry)
        {
            SiteChange[] sorted =
            [
                .. sites.Select(site => site with { At = symmetry.Map(site.At) }).OrderBy(site => site.At.ReadingOrder),
            ];
            return new([.. sorted.Select(site => site with { At = site.At.Minus(sorted[0].At) })]);
        }

        static SiteChange Seen(SiteState site) => new(site.At, site.State, site.State);
        IReadOnlyList<Symmetry> all = model.Lattice.Cell.Symmetries;
        var lines = (
            from effect in model.Rules.Effects
            from cause in effect.Causes
            select (Sites: effect.Changes.Concat(cause.Context.Select(Seen)), effect.Increment, cause.Rate)
        ).Concat(
            model.Rules.Terms.Select(term => (Sites: term.Pattern.Select(Seen), Increment: 0.0, Rate: term.Value))
        );
        var rates = lines
            .AggregateBy(line => (Sites: Name(line.Sites, all[0]), line.Increment), 0.0, (sum, line) => sum + line.Rate)
            .ToDictionary();
        bool Keeps(Symmetry symmetry) =>
            rates.All(line =>
                Math.Abs(
                    rates.GetValueOrDefault((Name(line.Key.Sites.Items, symmetry), line.Key.Increment)) - line.Value
                )
                <= 1e-12 * Math.Abs(line.Value)
            );
        bool dependsOnPlace = model.Rules.Effects.Any(effect =>
            effect.Causes.Exists(cause => cause.Factors is not null)
        );
        return [all[0], .. all.Skip(1).Where(symmetry => !dependsOnPlace && Keeps(symmetry))];
    }

    /// <summary>
    /// Those of a torus that also keep what the rules conserve, as far as the model says so. The identity comes first.
    /// </summary>
    public static GridSymmetry[] OfSector(Model model)
    {
        (Grid grid, int[] same) = (model.Grid, [.. Enumerable.Range(0, model.Alphabet.Count)]);
        IEnumerable<GridSymmetry> others =
            !(model.IsUniform && model.Hints.SectorIsSymmetric) ? []
            : model.Structure.Symmetries.Count > 0 ? model.Structure.Symmetries.Select(symmetry => symmetry.On(grid))
            : model
                .Symmetries.Skip(1)
                .Select(each => each.Permutation(model.Lattice))
                .OfType<int[]>()
                .Select(sites => new GridSymmetry(sites, same));
        return [new([.. Enumerable.Range(0, grid.Count)], same), .. others];
    }
}
