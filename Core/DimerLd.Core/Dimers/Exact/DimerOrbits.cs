using DimerLd.Core.Exact;

namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// The orbits of a winding sector under its lattice symmetries, in breadth-first order from the initial covering.
/// The coverings themselves, 154 million at L = 8, are never listed.
/// </summary>
internal sealed class DimerOrbits : OrbitSpace
{
    public const int LargestSize = 8;

    private readonly DimerModel model;
    private readonly DimerKeys keys;
    private readonly List<long> words;
    private readonly Dictionary<long, int> orbitOfWord;

    public DimerOrbits(DimerModel model)
    {
        int size = model.Lattice.Width;
        ExactSolver.Check(model);
        (this.model, keys) = (model, new DimerKeys(model));
        words = [keys.Least(model.Initial)];
        orbitOfWord = new() { [words[0]] = 0 };
        (List<int> starts, List<int> targets, List<int> sizes) = ([0], [], []);
        var images = new long[keys.Order];
        for (int orbit = 0; orbit < words.Count; orbit++)
        {
            byte[] cells = keys.Decode(words[orbit]);
            keys.Images(cells, images);
            for (int plaquette = 0; plaquette < cells.Length; plaquette++)
            {
                if (DimerOrder.IsFlippable(size, cells, plaquette % size, plaquette / size))
                {
                    targets.Add(Visit(keys.LeastAfterFlip(images, plaquette)));
                }
            }

            starts.Add(targets.Count);
            sizes.Add(keys.Order / images.AsSpan().Count(words[orbit]));
        }

        Sizes = [.. sizes];
        LogEquilibrium = [.. sizes.Select(members => Math.Log(members))];
        double[] escapes = [.. starts.Zip(starts.Skip(1), (start, end) => end - start)];
        Graph = new JumpGraph(
            [.. starts],
            [.. targets],
            new int[targets.Count],
            [new JumpKind(1, 1)],
            escapes,
            new double[Count]
        );
    }

    public override JumpGraph Graph { get; }

    public override int[] Sizes { get; }

    public override double[] LogEquilibrium { get; }

    /// <summary>
    /// There are about exp(N·G/π) coverings, with Catalan's constant G (Kasteleyn, Physica 27, 1209), and a quarter of
    /// the plaquettes can flip.
    /// </summary>
    public static Census Estimate(DimerModel model)
    {
        int sites = model.Lattice.Sites;
        double orbits = Math.Exp(0.2916 * Math.Min(sites, 100)) / (8 * sites);
        return new Census((long)orbits, orbits * sites / 4, sites / 2.0, IsComplete: true)
        {
            IsTooLarge = model.Lattice.Width > LargestSize,
        };
    }

    public override int IndexOf(ReadOnlySpan<byte> cells) => orbitOfWord.GetValueOrDefault(keys.Least(cells), -1);

    public override IEnumerable<(int Orbit, byte[] Cells, double Share)> Members(Func<int, bool> isWanted)
    {
        // The images under one point symmetry lie together: all translations, or in a wound sector half of them.
        (var images, int stride) = (new long[keys.Order], model.Grid.Count / (model.Winding == (0, 0) ? 1 : 2));
        foreach (int orbit in Enumerable.Range(0, Count).Where(isWanted))
        {
            keys.Images(keys.Decode(words[orbit]), images);
            for (int image = 0; image < images.Length; image += stride)
            {
                yield return (orbit, keys.Decode(images[image]), (double)stride / images.Length);
            }
        }
    }

    protected override double[] Measure(Observable observable)
    {
        double At(long word) => observable.Measure(new Configuration(model, keys.Decode(word)));

        var images = new long[keys.Order];
        double MeanOverImages(long word)
        {
            keys.Images(keys.Decode(word), images);
            return images.Average(At);
        }

        // Only the model's own order parameters are known to be symmetric.
        bool isSymmetric = model.Observables.Any(own => own.Measure.Equals(observable.Measure));
        return [.. words.Select(word => isSymmetric ? At(word) : MeanOverImages(word))];
    }

    private int Visit(long word)
    {
        if (!orbitOfWord.TryGetValue(word, out int orbit))
        {
            orbitOfWord[word] = orbit = words.Count;
            words.Add(word);
        }

        return orbit;
    }
}
