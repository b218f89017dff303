using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// Chooses the tables of a stencil guide: the sites that each move reads, and the star of those that all the moves of
/// one site read. Contents get a parameter if a short run meets them, since constraints such as close packing allow
/// few.
/// </summary>
internal static class TableChoice
{
    // A table this small gets a parameter for all its contents. Occupation numbers are cut off to make it so.
    private const int FewKeys = 256;
    private const int MostClassesOfMoves = 400;
    private const int MostClassesOfStars = 300;

    // About the entries that a jump may look up for the stars.
    private const int MostLookUps = 800;
    private const int Looks = 48;
    private const int MostJumpsBetweenLooks = 1000;

    public static ClassTable[] For(Model model)
    {
        ILookup<int, Site> read = ReadByChannel(model);
        IEnumerable<int> channels = Enumerable.Range(0, model.Rules.Channels);
        IEnumerable<Site> Star(Site centre, Func<int, IEnumerable<Site>> sitesOf) =>
            from channel in channels
            from own in sitesOf(channel).Where(site => site.Sublattice == centre.Sublattice)
            from site in read[channel]
            select site.Minus(own);
        Site[][] Shapes(IEnumerable<IEnumerable<Site>> all) =>
            [
                .. all.Select(Site.Anchored)
                    .Where(sites => Fits(model, sites))
                    .DistinctBy(sites => new Sequence<Site>(sites)),
            ];

        Site[] cell = [.. model.Lattice.Cell.Near(default, 0)];
        Site[][] ofMoves = Shapes([
            .. cell.Where(_ => model.Alphabet.CountsParticles).Select(site => (Site[])[site]),
            .. channels.Select(channel =>
                Fits(model, [.. read[channel]]) ? read[channel] : model.Rules.SitesOf(channel)
            ),
            .. model.Rules.Terms.Select(term => term.Pattern.Select(site => site.At)),
        ]);
        bool IsNew(IEnumerable<Site> sites) => !ofMoves.Any(known => known.SequenceEqual(Site.Anchored(sites)));

        // Where a move changes one site, that star is its own sites, and the next is that of the moves which read the
        // site.
        Site[][] ofStars = Shapes(
            cell.Select(site =>
                    Star(site, model.Rules.SitesOf) is var star && IsNew(star)
                        ? star
                        : Star(site, channel => read[channel])
                )
                .Where(IsNew)
        );
        byte[][] samples =
        [
            .. model
                .OrderedStarts.Select(start => start.Cells)
                .Prepend(model.Initial)
                .SelectMany(start => Run(model, start)),
        ];
        double possible =
            (double)model.MovesFrom(samples[Looks - 1]).Count / (model.Lattice.Box.Cells * model.Rules.Channels);
        ofStars = possible * LookUps(model, ofStars) <= MostLookUps ? ofStars : [];
        List<(int Shape, int Key)[]> moves = [.. ClassesOf(model, ofMoves, samples).Take(MostClassesOfMoves)];
        List<(int Shape, int Key)[]> stars = [.. ClassesOf(model, ofStars, samples).Take(MostClassesOfStars + 1)];
        return
        [
            .. Tables(model, ofMoves, moves, 1),
            .. stars.Count > MostClassesOfStars ? [] : Tables(model, ofStars, stars, 1 + moves.Count),
        ];
    }

    /// <summary>Whether a table holds what each move reads. Otherwise the escape rate would be a dear term.</summary>
    public static bool HoldsAllRates(Model model) =>
        ReadByChannel(model).All(sites => sites.Key == RuleStencil.OfTerms || Fits(model, [.. sites]));

    private static ILookup<int, Site> ReadByChannel(Model model) =>
        model
            .Finder.Stencils.SelectMany(each => each.Stencil.Sites, (each, site) => (each.Channel, site))
            .Distinct()
            .ToLookup(each => each.Channel, each => each.site);

    private static bool Fits(Model model, Site[] sites) =>
        sites.Length > 0 && Math.Pow(LevelsFor(model, sites).Max() + 1, sites.Length) <= ClassTable.MostKeys;

    // A jump touches some placements, and each of the moves that touch those looks up all its own.
    private static double LookUps(Model model, Site[][] shapes)
    {
        Placement[][] touched = new StencilLayout(
            model,
            [.. shapes.Select(sites => ClassTable.StencilOf(sites, LevelsFor(model, sites)))]
        ).Placements;
        IEnumerable<Site> Reached(Placement[] jump, Placement[] other) =>
            jump.Join(other, one => one.Stencil, one => one.Stencil, (one, seen) => one.Cell.Minus(seen.Cell))
                .Distinct();
        return touched.Average(jump => touched.Sum(other => Reached(jump, other).Count() * other.Length));
    }

    private static int[] LevelsFor(Model model, Site[] sites)
    {
        Alphabet alphabet = model.Alphabet;
        int free = alphabet.CountsParticles
            ? Math.Clamp((int)(Math.Pow(FewKeys, 1.0 / sites.Length) + 1e-9), 2, alphabet.States)
            : alphabet.States;
        byte[] frozen =
        [
            .. alphabet.Symbols.Where(symbol => !alphabet.IsFree(symbol) && model.Initial.Contains(symbol)),
        ];
        return
        [
            .. alphabet.Symbols.Select(symbol =>
                alphabet.IsFree(symbol) ? Math.Min(symbol, free - 1)
                : frozen.Contains(symbol) ? free + frozen.IndexOf(symbol)
                : 0
            ),
        ];
    }

    // The first looks follow each other closely, to see the surroundings of an ordered start.
    private static IEnumerable<byte[]> Run(Model model, byte[] start)
    {
        (Walker walker, var random) = (Guide.None.CreateWalker(model, 0), new RandomStream(0));
        walker.Load(start);
        for (int look = 0; look < Looks; look++)
        {
            TimeLimit.Check();
            yield return walker.Cells.ToArray();
            for (
                int jump = 0;
                jump < Math.Min(look * look, MostJumpsBetweenLooks) && walker.GuidedEscapeRate > 0;
                jump++
            )
            {
                walker.Jump(ref random);
            }
        }
    }

    /// <summary>The contents that symmetries take to each other, the commonest first.</summary>
    private static IEnumerable<(int Shape, int Key)[]> ClassesOf(Model model, Site[][] shapes, byte[][] samples)
    {
        Stencil[] stencils = [.. shapes.Select(sites => ClassTable.StencilOf(sites, LevelsFor(model, sites)))];
        int[][] counts =
        [
            .. stencils.Select(stencil => Enumerable.Repeat(stencil.Size <= FewKeys ? 1 : 0, stencil.Size).ToArray()),
        ];
        var layout = new StencilLayout(model, stencils);
        var keys = new int[layout.KeyCount];
        foreach (byte[] cells in samples)
        {
            layout.Read(cells, keys);
            foreach ((int index, int key) in keys.Index())
            {
                counts[index % stencils.Length][key]++;
            }
        }

        (int Shape, int[] Places, int[] Symbols) ImageOf(Site[] sites, Symmetry symmetry)
        {
            Site[] mapped = Array.ConvertAll(sites, symmetry.Map);
            (Site first, Site[] image) = (mapped.MinBy(site => site.ReadingOrder), Site.Anchored(mapped));
            return (
                Array.FindIndex(shapes, image.SequenceEqual),
                Array.ConvertAll(mapped, site => Array.IndexOf(image, site.Minus(first))),
                ModelSymmetries.SymbolsUnder(model, symmetry)
            );
        }

        var images = shapes
            .Select(sites =>
                model.Symmetries.Select(symmetry => ImageOf(sites, symmetry)).Where(image => image.Shape >= 0).ToArray()
            )
            .ToArray();
        var met = new HashSet<(int, int)>();
        foreach (
            (int shape, int key) in counts
                .SelectMany(
                    (all, shape) => all.Index().Where(each => each.Item > 0).Select(each => (shape, each.Index))
                )
                .OrderByDescending(each => counts[each.shape][each.Index])
        )
        {
            int radix = stencils[shape].Digits[0].Max() + 1;
            int Moved(int[] places, int[] symbols) =>
                places
                    .Select(
                        (place, site) => symbols[key / (int)Math.Pow(radix, site) % radix] * (int)Math.Pow(radix, place)
                    )
                    .Sum();
            if (!met.Contains((shape, key)))
            {
                yield return
                [
                    .. images[shape].Select(image => (image.Shape, Moved(image.Places, image.Symbols))).Where(met.Add),
                ];
            }
        }
    }

    private static IEnumerable<ClassTable> Tables(
        Model model,
        Site[][] shapes,
        List<(int Shape, int Key)[]> classes,
        int firstParameter
    )
    {
        foreach ((int shape, Site[] sites) in shapes.Index())
        {
            int[] levels = LevelsFor(model, sites);
            int[] parameters = [.. Enumerable.Repeat(-1, ClassTable.StencilOf(sites, levels).Size)];
            foreach ((int index, var members) in classes.Index())
            {
                foreach ((_, int key) in members.Where(member => member.Shape == shape))
                {
                    parameters[key] = firstParameter + index;
                }
            }

            yield return new ClassTable(sites, levels, parameters);
        }
    }
}
