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

    /// <summary>For each site, how far the occupations lie from those of an image that they do not agree with.</summary>
    /// <param name="model">The model.</param>
    /// <param name="profiles">The mean occupations, by state and then site.</param>
    public static double[] Doubts(Model model, IReadOnlyList<Estimate[]> profiles)
    {
        var doubts = new double[model.Lattice.Sites];
        foreach ((int[] sites, int[] states) in Candidates(model))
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
            if (differs && IsSymmetry(model, sites, states))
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

    // Mirrors and a swap of the axes, each with an exchange of two states or of none.
    private static IEnumerable<(int[] Sites, int[] States)> Candidates(Model model)
    {
        (int width, int height, int count) = (model.Lattice.Width, model.Lattice.Height, model.Alphabet.States);
        return from flags in Enumerable.Range(
                0,
                model.Lattice.IsChain ? 2
                    : width == height ? 8
                    : 4
            )
               let mirror = new PointSymmetry((flags & 1) > 0, (flags & 2) > 0, (flags & 4) > 0, [])
               let sites = Enumerable
                   .Range(0, width * height)
                   .Select(site => mirror.Map(site % width, site / width, width, height))
                   .Select(at => (at.Y * width) + at.X)
                   .ToArray()
               from one in Enumerable.Range(0, count)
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
        int Position(int site) => model.Grid.At(site % model.Lattice.Width, site / model.Lattice.Width);
        var imageOf = Enumerable
            .Range(0, sites.Length)
            .Where(site => model.Alphabet.IsFree(model.Initial[Position(site)]))
            .ToDictionary(Position, site => Position(sites[site]));
        int Count(int state) => model.Initial.Count(symbol => symbol == state);
        bool IsConserved(int state) =>
            model.Rules.Effects.All(effect =>
                effect.Changes.Count(site => site.From == state) == effect.Changes.Count(site => site.To == state)
            );
        bool isAlike =
            imageOf.Values.All(imageOf.ContainsKey)
            && Enumerable
                .Range(0, states.Length)
                .All(state => !IsConserved(state) || Count(state) == Count(states[state]));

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
                                        .Changes.Select(site =>
                                            seen(model.Grid.Shift(move.Position, site.X, site.Y), site.To)
                                        )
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
