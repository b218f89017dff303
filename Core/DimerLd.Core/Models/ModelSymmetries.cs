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
        static Sequence<SiteChange> Name(IEnumerable<SiteChange> sites, Symmetry symmetry, int[] states)
        {
            SiteChange[] sorted =
            [
                .. sites.Select(site => Image(site, symmetry, states)).OrderBy(site => site.At.ReadingOrder),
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
            .AggregateBy(
                line => (Sites: Name(line.Sites, all[0], []), line.Increment),
                0.0,
                (sum, line) => sum + line.Rate
            )
            .ToDictionary();
        bool Keeps(Symmetry symmetry) =>
            symmetry.TurnedStates(model.Hints.Directions) is { } states
            && rates.All(line =>
                Math.Abs(
                    rates.GetValueOrDefault((Name(line.Key.Sites.Items, symmetry, states), line.Key.Increment))
                        - line.Value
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
        IEnumerable<GridSymmetry> others =
            from symmetry in model.IsUniform && model.Hints.SectorIsSymmetric ? model.Symmetries.Skip(1) : []
            let sites = symmetry.Permutation(model.Lattice)
            let symbols = SymbolsUnder(model, symmetry)
            where sites is not null && KeepsCounts(model, symbols)
            select new GridSymmetry(sites, symbols);
        int[] positions = [.. Enumerable.Range(0, model.Grid.Count)];
        return [new(positions, [.. Enumerable.Range(0, model.Alphabet.Count)]), .. others];
    }

    /// <summary>
    /// Those but the identity that take a window of a torus to itself, if the model has spoken of its symmetries. Other
    /// models have stored guides with an entry for every image.
    /// </summary>
    public static PointSymmetry[] OfWindows(Model model) =>
        model.IsUniform && model.Grid.IsPlanar && (model.Hints.SectorIsSymmetric || model.Hints.Directions.Count > 0)
            ?
            [
                .. from symmetry in model.Symmetries.Skip(1)
                let x = symmetry.Turned(new(1))
                let y = symmetry.Turned(new(0, 1))
                where (x.Y, y.X) == (0, 0) || ((x.X, y.Y) == (0, 0) && model.Rules.Width == model.Rules.Height)
                let states = SymbolsUnder(model, symmetry)[..model.Alphabet.States]
                select new PointSymmetry(x.X + x.Y < 0, y.X + y.Y < 0, x.X == 0, states),
            ]
            : [];

    /// <summary>The image of a rule's site. A state that is not listed stays as it is.</summary>
    public static SiteChange Image(SiteChange site, Symmetry symmetry, int[] states) =>
        new(symmetry.Map(site.At), Turned(site.From, states), Turned(site.To, states));

    /// <summary>What one of the model's symmetries makes of each symbol.</summary>
    public static int[] SymbolsUnder(Model model, Symmetry symmetry)
    {
        int[] states = symmetry.TurnedStates(model.Hints.Directions)!;
        return [.. model.Alphabet.Symbols.Select(symbol => Turned(symbol, states))];
    }

    /// <summary>Whether a renaming leaves each conserved species as many sites as it has.</summary>
    public static bool KeepsCounts(Model model, int[] states) =>
        Enumerable
            .Range(0, model.Alphabet.States)
            .All(state =>
                model.Initial.AsSpan().Count((byte)state) == model.Initial.AsSpan().Count((byte)states[state])
                || !model.Conserves(other => other == state ? 1 : 0)
            );

    private static int Turned(int state, int[] states) => (uint)state < states.Length ? states[state] : state;
}
