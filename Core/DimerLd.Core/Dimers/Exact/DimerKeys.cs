using static DimerLd.Core.Models.Dimers.KeyRows;

namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// Coverings up to L = 8 as one word: two bits for the direction of each even site. The word is the XOR of one term per
/// dimer, so the images under all symmetries form a row of words that a flip changes by one vector XOR.
/// </summary>
internal sealed class DimerKeys
{
    private readonly Grid grid;
    private readonly int[] evenSites;
    private readonly int[] neighbours;
    private readonly long[][] imagesOfDimer;
    private readonly long[][] imagesOfFlip;

    public DimerKeys(DimerModel model)
    {
        grid = model.Grid;
        evenSites = [.. Enumerable.Range(0, grid.Count).Where(IsEven)];
        neighbours =
        [
            .. from site in Enumerable.Range(0, grid.Count)
            from direction in Enumerable.Range(0, 4)
            select grid.Shift(site, Direction.StepX(direction), Direction.StepY(direction)),
        ];
        var symmetries = SymmetriesOf(model);
        Order = symmetries.Count;
        imagesOfDimer =
        [
            .. Enumerable
                .Range(0, 4 * grid.Count)
                .Select(bond =>
                    symmetries.Select(map => Term(map.Sites[bond / 4], map.Directions[bond % 4])).ToArray()
                ),
        ];
        imagesOfFlip = [.. Enumerable.Range(0, grid.Count).Select(ImagesOfFlip)];
    }

    /// <summary>The number of lattice symmetries that keep the winding sector.</summary>
    public int Order { get; }

    /// <summary>Writes the words of a covering's <see cref="Order"/> images.</summary>
    public void Images(ReadOnlySpan<byte> cells, Span<long> images)
    {
        images.Clear();
        foreach (int site in evenSites)
        {
            Xor(images, imagesOfDimer[(4 * site) + cells[site]]);
        }
    }

    /// <summary>The word that names a covering's orbit.</summary>
    public long Least(ReadOnlySpan<byte> cells)
    {
        Span<long> images = stackalloc long[Order];
        Span<long> unchanged = stackalloc long[Order];
        Images(cells, images);
        return LeastXor(images, unchanged);
    }

    public long LeastAfterFlip(ReadOnlySpan<long> images, int plaquette) => LeastXor(images, imagesOfFlip[plaquette]);

    public byte[] Decode(long word)
    {
        var cells = new byte[grid.Count];
        foreach (int site in evenSites)
        {
            int direction = (int)(word >> (site & ~1)) & 3;
            cells[site] = (byte)direction;
            cells[neighbours[(4 * site) + direction]] = (byte)Direction.Opposite(direction);
        }

        return cells;
    }

    // A shift by one site reverses both winding numbers, so which shifts belong depends on the point symmetry.
    private static List<(int[] Sites, int[] Directions)> SymmetriesOf(DimerModel model)
    {
        int size = model.Grid.Width;
        var kept = new List<(int[], int[])>();
        foreach (
            PointSymmetry point in model.PointSymmetries.Prepend(
                new PointSymmetry(false, false, false, [0, 1, 2, 3])
            )
        )
        {
            for (int shift = 0; shift < size * size; shift++)
            {
                (int[] sites, byte[] image) = (new int[size * size], new byte[size * size]);
                for (int site = 0; site < sites.Length; site++)
                {
                    (int x, int y) = point.Map(site % size, site / size, size, size);
                    sites[site] = model.Grid.Shift(shift, x, y);
                    image[sites[site]] = (byte)point.StateMap[model.Initial[site]];
                }

                if (HeightField.WindingOf(size, image) == model.Winding)
                {
                    kept.Add((sites, point.StateMap));
                }
            }
        }

        return kept;
    }

    private bool IsEven(int site) => ((site % grid.Width) + (site / grid.Width)) % 2 == 0;

    private long Term(int site, int direction) =>
        IsEven(site)
            ? (long)direction << (site & ~1)
            : Term(neighbours[(4 * site) + direction], Direction.Opposite(direction));

    private long[] ImagesOfFlip(int plaquette)
    {
        var row = new long[Order];
        int opposite = grid.Shift(plaquette, 1, 1);
        Xor(row, imagesOfDimer[(4 * plaquette) + Direction.Right]);
        Xor(row, imagesOfDimer[(4 * plaquette) + Direction.Up]);
        Xor(row, imagesOfDimer[(4 * opposite) + Direction.Left]);
        Xor(row, imagesOfDimer[(4 * opposite) + Direction.Down]);
        return row;
    }
}
