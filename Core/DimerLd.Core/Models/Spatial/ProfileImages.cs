using System.Runtime.CompilerServices;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Models;

/// <summary>
/// A run may stay in one of several phases that are images of each other, such as the empty and the full chain. Its
/// profile is then not the ensemble's. Symmetries are only tested on random configurations here, since a false one
/// merely widens errors.
/// </summary>
internal static class ProfileImages
{
    private const int Trials = 8;

    // In the smaller of two errors, since the other may be wide from a tie. Five in both together spare false alarms.
    private const double Significant = 7;

    private static readonly ConditionalWeakTable<Model, (int[] Sites, int[] States, Lazy<bool> Holds)[]> Known = [];

    /// <summary>For each site, how far the occupations lie from those of an image that they do not agree with.</summary>
    /// <param name="model">The model.</param>
    /// <param name="profiles">The mean occupations, by state and then site.</param>
    public static double[] Doubts(Model model, IReadOnlyList<Estimate[]> profiles)
    {
        var doubts = new double[model.Lattice.Box.Count];
        foreach ((int[] sites, int[] states, Lazy<bool> holds) in Tested(model))
        {
            IEnumerable<(Estimate Own, Estimate Image)> At(int site) =>
                states.Select((image, state) => (profiles[state][site], profiles[image][sites[site]]));
            bool differs = Enumerable
                .Range(0, sites.Length)
                .SelectMany(At)
                .Any(pair =>
                    Math.Abs(pair.Own.Value - pair.Image.Value)
                    > Significant * Math.Min(pair.Own.Error, pair.Image.Error)
                );
            if (differs && holds.Value)
            {
                doubts =
                [
                    .. doubts.Select(
                        (doubt, site) =>
                            Math.Max(doubt, At(site).Max(pair => Math.Abs(pair.Own.Value - pair.Image.Value)))
                    ),
                ];
            }
        }

        return doubts;
    }

    /// <summary>Each symmetry but the identity, as what it makes of a configuration.</summary>
    public static IEnumerable<Func<byte[], byte[]>> Of(Model model)
    {
        byte[] Image(byte[] cells, int[] sites, int[] states)
        {
            byte[] image = [.. cells];
            foreach (
                (int site, int position) in model
                    .Positions.Index()
                    .Where(each => model.Alphabet.IsFree(cells[each.Item]))
            )
            {
                image[model.Positions[sites[site]]] = (byte)states[cells[position]];
            }

            return image;
        }

        return from each in Tested(model)
               where each.Holds.Value
               select (Func<byte[], byte[]>)(cells => Image(cells, each.Sites, each.States));
    }

    // Each is tested at most once for a model.
    private static (int[] Sites, int[] States, Lazy<bool> Holds)[] Tested(Model model) =>
        Known.GetValue(model, _ =>
            [
                .. from each in Candidates(model).Skip(1)
                select (each.Sites, each.States, new Lazy<bool>(() => IsSymmetry(model, each.Sites, each.States))),
            ]
        );

    // The lattice's point symmetries and some turns of a cylinder, each with an exchange of two species or of none.
    private static IEnumerable<(int[] Sites, int[] States)> Candidates(Model model)
    {
        (Lattice lattice, Grid box, int count) = (model.Lattice, model.Lattice.Box, model.Alphabet.States);
        var turns =
            from axis in Enumerable.Range(0, Site.Axes).Where(lattice.IsPeriodicAlong)
            from power in Enumerable.Range(0, int.Log2(box[axis]))
            let shift = Site.Of(other => other == axis ? 1 << power : 0)
            select box.Sites.Select(site => box.At(site.Plus(shift))).ToArray();
        return from sites in lattice
                .Cell.Symmetries.Select(symmetry => symmetry.Permutation(lattice))
                .OfType<int[]>()
                .Concat(turns)
               from one in Enumerable.Range(0, model.Alphabet.CountsParticles ? 1 : count)
               from other in Enumerable.Range(0, Math.Max(1, one))
               select (
                   sites,
                   Enumerable
                       .Range(0, count)
                       .Select(state =>
                           state == one ? other
                           : state == other ? one
                           : state
                       )
                       .ToArray()
               );
    }

    private static bool IsSymmetry(Model model, int[] sites, int[] states)
    {
        int Position(int site) => model.Positions[site];
        var imageOf = Enumerable
            .Range(0, sites.Length)
            .Where(site => model.Alphabet.IsFree(model.Initial[Position(site)]))
            .ToDictionary(Position, site => Position(sites[site]));
        bool isAlike = imageOf.Values.All(imageOf.ContainsKey) && ModelSymmetries.KeepsCounts(model, states);

        // One number that depends on the place, the rate and the increment of every jump.
        double Digest(byte[] cells, Func<int, int, (int Position, int State)> seen) =>
            model.PotentialOf(cells)
            + model
                .MovesFrom(cells)
                .Sum(move =>
                    model.Rules.Effects[move.Effect] is var effect
                        ? move.Rate
                            * Math.Cos(
                                effect.Increment
                                    + effect
                                        .Changes.Select(site => seen(model.Grid.Shift(move.Position, site.At), site.To))
                                        .Sum(site => Math.Sqrt((site.Position * states.Length) + site.State))
                            )
                        : 0
                );

        var random = new RandomStream(0);
        for (int trial = 0; isAlike && trial < Trials; trial++)
        {
            (byte[] cells, byte[] image) = ([.. model.Initial], [.. model.Initial]);
            foreach ((int position, int other) in imageOf)
            {
                cells[position] = (byte)random.NextBelow(states.Length);
                image[other] = (byte)states[cells[position]];
            }

            double difference =
                Digest(cells, (at, state) => (imageOf[at], states[state])) - Digest(image, (at, state) => (at, state));
            isAlike = Math.Abs(difference) <= 1e-9 * new Configuration(model, cells).EscapeRate;
        }

        return isAlike;
    }
}
