using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>
/// Zobrist keys of configurations. On a torus, the translations of a configuration share a key, and so do its images
/// under the point symmetries that the model names. The leading mode is the same on all of them, and a set that knows
/// this needs no states to carry a phase round the lattice, or to build its mirror image.
/// </summary>
internal sealed class OrbitKeys
{
    // A key costs time in proportion to the number of images, and of the rows in which it takes them.
    private const int MostTranslations = 4096;
    private const int MostRows = 512;

    private readonly Model model;
    private readonly Grid grid;

    // The translations that are folded: all, or only the identity.
    private readonly Grid shifts;
    private readonly int symmetries;
    private readonly long[][] ofState;
    private readonly long[]?[] ofEffect;
    private readonly long[] none;
    private readonly long[] images;
    private readonly byte[] current;

    public OrbitKeys(Model model)
    {
        (this.model, grid) = (model, model.Grid);
        shifts = IsFolded(model) ? grid with { Sublattices = 1 } : new Grid(1, 1);
        GridSymmetry[] group = Group(model);
        (symmetries, current) = (group.Length, new byte[grid.Count]);
        (images, ofEffect) = (new long[symmetries * shifts.Count], new long[model.Rules.Effects.Count][]);
        var random = new RandomStream(0);
        long[] plain =
        [
            .. Enumerable.Range(0, grid.Count * model.Alphabet.States).Select(_ => (long)random.NextBits()),
        ];
        long KeyOf(GridSymmetry symmetry, int position, int state) =>
            plain[(symmetry.Symbols[state] * grid.Count) + symmetry.Positions[position]];
        ofState =
        [
            .. Enumerable
                .Range(0, model.Alphabet.States)
                .Select(state => Table((symmetry, position) => KeyOf(group[symmetry], position, state))),
        ];
        none = Table((_, _) => 0);
        for (int position = 0; position < grid.Count; position++)
        {
            Toggle(position, none, ofState[0]);
        }
    }

    /// <summary>The point symmetries whose images share a key, the identity first.</summary>
    public static GridSymmetry[] Group(Model model) =>
        ModelSymmetries.OfSector(model) is var all
        && IsFolded(model)
        && all.Length * model.Grid.Height * model.Grid.Depth <= MostRows
            ? all
            : all[..1];

    /// <summary>The key of a configuration, to which <see cref="After"/> then refers.</summary>
    public long Load(ReadOnlySpan<byte> cells)
    {
        for (int position = 0; position < current.Length; position++)
        {
            if (cells[position] != current[position] && model.Alphabet.IsFree(cells[position]))
            {
                Toggle(position, ofState[current[position]], ofState[current[position] = cells[position]]);
            }
        }

        return Sum(none, 0);
    }

    public long After(Move move) =>
        Sum(ofEffect[move.Effect] ??= ChangesBy(model.Rules.Effects[move.Effect]), move.Position);

    private static bool IsFolded(Model model) => model.IsUniform && model.Grid.Cells <= MostTranslations;

    // Rows are stored twice over, so that the keys of a site's translations along x lie side by side.
    private long[] Table(Func<int, int, long> keyOf)
    {
        (var table, int width) = (new long[2 * symmetries * grid.Count], grid.Width);
        for (int index = 0; index < symmetries * grid.Count; index++)
        {
            int at = index + (index / width * width);
            table[at] = table[at + width] = keyOf(index / grid.Count, index % grid.Count);
        }

        return table;
    }

    private long[] ChangesBy(Effect effect) => Table((symmetry, position) => effect.Changes.Aggregate(0L, (key, site) =>
                {
                    Site at = grid.SiteAt(grid.Shift(position, site.At));
                    int start = LayerOf(symmetry, at, 0) + RowOf(at, 0);
                    return key ^ ofState[site.From][start] ^ ofState[site.To][start];
                }));

    /// <summary>Where a table has the layer of a site that is moved along z.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int LayerOf(int symmetry, Site site, int dz) =>
        2
        * grid.Width
        * grid.Height
        * (
            (((symmetry * grid.Sublattices) + site.Sublattice) * grid.Depth)
            + site.Z
            + dz
            - (site.Z + dz < grid.Depth ? 0 : grid.Depth)
        );

    /// <summary>Where in that layer lie the keys of its translations along x, once it is moved along y.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int RowOf(Site site, int dy) =>
        (2 * grid.Width * (site.Y + dy - (site.Y + dy < grid.Height ? 0 : grid.Height))) + site.X;

    // An orbit's key is the sum of those of its images. The carries keep it from being linear in the sites' keys.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Sum(long[] change, int position)
    {
        (Site site, int across, int up) = (grid.SiteAt(position), shifts.Width, shifts.Height);
        (Vector<long> lanes, long rest, int whole) = (default, 0, across - (across % Vector<long>.Count));
        for (int layer = 0, row = 0; layer < symmetries * shifts.Depth; layer++)
        {
            int first =
                shifts.Depth == 1 ? LayerOf(layer, site, 0) : LayerOf(layer / shifts.Depth, site, layer % shifts.Depth);
            for (int dy = 0; dy < up; dy++, row++)
            {
                ref long own = ref images[row * across];
                ref long other = ref change[first + RowOf(site, dy)];
                for (nuint at = 0; at < (nuint)whole; at += (nuint)Vector<long>.Count)
                {
                    lanes += Vector.LoadUnsafe(ref own, at) ^ Vector.LoadUnsafe(ref other, at);
                }

                for (int at = whole; at < across; at++)
                {
                    rest += Unsafe.Add(ref own, at) ^ Unsafe.Add(ref other, at);
                }
            }
        }

        return Vector.Sum(lanes) + rest;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Toggle(int position, long[] from, long[] to)
    {
        (Site site, int across, int up) = (grid.SiteAt(position), shifts.Width, shifts.Height);
        int whole = across - (across % Vector<long>.Count);
        for (int layer = 0, row = 0; layer < symmetries * shifts.Depth; layer++)
        {
            int first =
                shifts.Depth == 1 ? LayerOf(layer, site, 0) : LayerOf(layer / shifts.Depth, site, layer % shifts.Depth);
            for (int dy = 0; dy < up; dy++, row++)
            {
                int start = first + RowOf(site, dy);
                ref long own = ref images[row * across];
                ref long before = ref from[start];
                ref long after = ref to[start];
                for (nuint at = 0; at < (nuint)whole; at += (nuint)Vector<long>.Count)
                {
                    (
                        Vector.LoadUnsafe(ref own, at)
                        ^ Vector.LoadUnsafe(ref before, at)
                        ^ Vector.LoadUnsafe(ref after, at)
                    ).StoreUnsafe(ref own, at);
                }

                for (int at = whole; at < across; at++)
                {
                    Unsafe.Add(ref own, at) ^= Unsafe.Add(ref before, at) ^ Unsafe.Add(ref after, at);
                }
            }
        }
    }
}
