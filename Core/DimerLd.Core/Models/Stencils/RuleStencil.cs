namespace DimerLd.Core.Models;

/// <summary>Rules of one channel that read the same sites, or local terms that do, as a table.</summary>
/// <param name="Stencil">The sites, with those that change first.</param>
/// <param name="Channel">The channel, or <see cref="OfTerms"/>.</param>
/// <param name="Effects">The effect of each entry, or −1.</param>
/// <param name="Rates">The rate of each entry, or the value of the terms.</param>
/// <param name="Factors">What multiplies that in each cell, or null if it is 1 everywhere.</param>
internal sealed record RuleStencil(Stencil Stencil, int Channel, int[] Effects, double[] Rates, double[]? Factors)
{
    public const int OfTerms = -1;

    // A table may have this many entries, or a few for each rule. Sparser sets of rules are split.
    private const int FreeEntries = 4096;
    private const int EntriesPerRule = 4;

    /// <summary>
    /// The stencils of a model's rules, then those of its terms. A channel's rate is the sum over its own.
    /// </summary>
    public static RuleStencil[] Of(Model model)
    {
        (Grid grid, Alphabet alphabet) = (model.Grid, model.Alphabet);
        var ofRules =
            from effect in model.Rules.Effects.Index()
            let changed = effect.Item.Changes.Select(site => new SiteState(site.At, site.From))
            from cause in effect.Item.Causes
            let line = new Line([.. changed, .. cause.Context], effect.Item.Changes.Length, effect.Index, cause.Rate)
            group line by (
                effect.Item.Channel,
                cause.Factors,
                Sites: new Sequence<Site>([.. line.Pattern.Select(site => site.At)])
            );
        var ofTerms = model.Rules.Terms.GroupBy(
            term => new Sequence<Site>([.. term.Pattern.Select(site => site.At)]),
            term => new Line([.. term.Pattern], 0, -1, term.Value)
        );

        double[]? ByCell(Func<int, double>? factor) =>
            factor is null ? null : [.. Enumerable.Range(0, grid.Cells).Select(factor)];
        Func<int, double>? Within(double[,,]? factors) =>
            factors is null
                ? null
                : cell => grid.SiteAt(cell) is var at && model.Lattice.Holds(at) ? factors[at.X, at.Y, at.Z] : 0;

        // A term counts only where it touches the lattice.
        Func<int, double>? Touching(Site[] sites) =>
            model.Lattice.IsPeriodic
                ? null
                : cell => sites.All(site => alphabet.IsWall(model.Initial[grid.Shift(cell, site)])) ? 0 : 1;
        return
        [
            .. ofRules.SelectMany(lines =>
                Tables(alphabet, [.. lines], lines.Key.Channel, ByCell(Within(lines.Key.Factors)))
            ),
            .. ofTerms.SelectMany(lines => Tables(alphabet, [.. lines], OfTerms, ByCell(Touching(lines.Key.Items)))),
        ];
    }

    public double RateAt(int entry, int cell) => Factors is null ? Rates[entry] : Rates[entry] * Factors[cell];

    private static IEnumerable<RuleStencil> Tables(Alphabet alphabet, Line[] lines, int channel, double[]? factors)
    {
        // A site has a digit only for the states that some rule asks of it.
        int[][] asked =
        [
            .. lines[0]
                .Pattern.Select((_, site) => lines.Select(line => line.Pattern[site].State).Distinct().ToArray()),
        ];
        if (
            asked.Aggregate(1.0, (product, states) => product * states.Length)
            > FreeEntries + (EntriesPerRule * lines.Length)
        )
        {
            return lines.Chunk((lines.Length + 1) / 2).SelectMany(half => Tables(alphabet, half, channel, factors));
        }

        int[] places =
        [
            .. asked.Select((_, site) => asked.Take(site).Aggregate(1, (product, states) => product * states.Length)),
        ];
        int size = places[^1] * asked[^1].Length;
        int Digit(int site, int state) =>
            Array.IndexOf(asked[site], state) is >= 0 and var digit ? digit * places[site] : size;
        int[] DigitsOf(int site) =>
            [
                .. alphabet.Symbols.Select(symbol =>
                    site < lines[0].Changed && !alphabet.IsFree(symbol) ? size : Digit(site, alphabet.StateOf(symbol))
                ),
            ];
        (int[] effects, var rates) = ([.. Enumerable.Repeat(-1, size + 1)], new double[size + 1]);
        foreach (Line line in lines)
        {
            int key = line.Pattern.Select((site, index) => Digit(index, site.State)).Sum();
            (effects[key], rates[key]) = (line.Effect, rates[key] + line.Rate);
        }

        var stencil = new Stencil(
            [.. lines[0].Pattern.Select(site => site.At)],
            [.. asked.Select((_, site) => DigitsOf(site))],
            size
        );
        return [new RuleStencil(stencil, channel, effects, rates, factors)];
    }

    /// <summary>One rule or term, whose first few sites change.</summary>
    private sealed record Line(SiteState[] Pattern, int Changed, int Effect, double Rate);
}
