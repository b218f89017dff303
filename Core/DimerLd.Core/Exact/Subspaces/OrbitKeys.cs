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
    // A key costs time in proportion to the number of translations.
    private const int MostTranslations = 4096;

    private readonly Model model;
    private readonly int width;
    private readonly int height;
    private readonly int across;
    private readonly int up;
    private readonly int symmetries;
    private readonly long[][] ofState;
    private readonly long[]?[] ofEffect;
    private readonly long[] none;
    private readonly long[] images;
    private readonly byte[] current;

    public OrbitKeys(Model model)
    {
        (this.model, Grid grid) = (model, model.Grid);
        (width, height) = grid;
        (across, up) = IsFolded(model) ? (grid.Width, grid.Height) : (1, 1);
        PointSymmetry[] group = Group(model);
        (symmetries, current) = (group.Length, new byte[grid.Count]);
        (images, ofEffect) = (new long[symmetries * across * up], new long[model.Rules.Effects.Count][]);

        var random = new RandomStream(0);
        long[] plain =
        [
            .. Enumerable.Range(0, grid.Count * model.Alphabet.States).Select(_ => (long)random.NextBits()),
        ];
        long KeyOf(PointSymmetry symmetry, int position, int state)
        {
            (int x, int y) = symmetry.Map(position % grid.Width, position / grid.Width, grid.Width, grid.Height);
            return plain[(symmetry.StateMap[state] * grid.Count) + grid.At(x, y)];
        }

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
    public static PointSymmetry[] Group(Model model) =>
        [
            new(false, false, false, [.. Enumerable.Range(0, model.Alphabet.States)]),
            .. IsFolded(model) && model.Hints.SectorIsSymmetric ? model.Structure.Symmetries : [],
        ];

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

    private static bool IsFolded(Model model) => model.IsUniform && model.Grid.Count <= MostTranslations;

    // Rows are stored twice over, so that the keys of a site's translations along x lie side by side.
    private long[] Table(Func<int, int, long> keyOf)
    {
        var table = new long[2 * symmetries * width * height];
        for (int row = 0; row < symmetries * height; row++)
        {
            for (int x = 0; x < width; x++)
            {
                table[(2 * row * width) + x] = table[(((2 * row) + 1) * width) + x] = keyOf(
                    row / height,
                    (row % height * width) + x
                );
            }
        }

        return table;
    }

    private long[] ChangesBy(Effect effect) =>
        Table(
            (symmetry, position) =>
                effect.Changes.Aggregate(
                    0L,
                    (key, site) =>
                    {
                        (int y, int x) = Math.DivRem(model.Grid.Shift(position, site.X, site.Y), width);
                        return key
                            ^ ofState[site.From][StartOf(symmetry, x, y)]
                            ^ ofState[site.To][StartOf(symmetry, x, y)];
                    }
                )
        );

    /// <summary>Where a table has the keys of a site's translations along x. Its y may be up to one height too large.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int StartOf(int symmetry, int x, int y) =>
        (2 * ((symmetry * height) + (y < height ? y : y - height)) * width) + x;

    // An orbit's key is the sum of those of its images. The carries keep it from being linear in the sites' keys.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Sum(long[] change, int position)
    {
        (int y, int x) = Math.DivRem(position, width);
        (Vector<long> lanes, long rest, int whole) = (default, 0, across - (across % Vector<long>.Count));
        for (int symmetry = 0, row = 0; symmetry < symmetries; symmetry++)
        {
            for (int shifted = y; shifted < y + up; shifted++, row++)
            {
                ref long own = ref images[row * across];
                ref long other = ref change[StartOf(symmetry, x, shifted)];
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
        (int y, int x) = Math.DivRem(position, width);
        int whole = across - (across % Vector<long>.Count);
        for (int symmetry = 0, row = 0; symmetry < symmetries; symmetry++)
        {
            for (int shifted = y; shifted < y + up; shifted++, row++)
            {
                int start = StartOf(symmetry, x, shifted);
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
