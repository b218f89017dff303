using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>
/// Zobrist keys of configurations. On a torus, translations of a configuration share a key: the leading mode is the
/// same on all of them, and a set that knows this needs no states to carry a phase round the lattice.
/// </summary>
internal sealed class OrbitKeys
{
    // A key costs time in proportion to the number of translations.
    private const int MostTranslations = 4096;

    private readonly Model model;
    private readonly int across;
    private readonly int up;
    private readonly long[] table;
    private readonly long[] images;
    private readonly long[] change;
    private readonly byte[] current;

    public OrbitKeys(Model model)
    {
        (this.model, Grid grid) = (model, model.Grid);
        (across, up) = model.IsUniform && grid.Count <= MostTranslations ? (grid.Width, grid.Height) : (1, 1);
        (images, change, current) = (new long[across * up], new long[across * up], new byte[grid.Count]);

        // Rows are stored twice over, so that the keys of a site's translations along x lie side by side. State 0 has
        // the key zero, and the cells that never change need none.
        table = new long[2 * grid.Count * model.Alphabet.States];
        var random = new RandomStream(0);
        for (int row = grid.Height; row < grid.Height * model.Alphabet.States; row++)
        {
            for (int x = 0; x < grid.Width; x++)
            {
                table[(2 * row * grid.Width) + x] = table[(((2 * row) + 1) * grid.Width) + x] = (long)random.NextBits();
            }
        }
    }

    /// <summary>The key of a configuration, to which <see cref="After"/> then refers.</summary>
    public long Load(ReadOnlySpan<byte> cells)
    {
        for (int position = 0; position < current.Length; position++)
        {
            if (cells[position] != current[position] && model.Alphabet.IsFree(cells[position]))
            {
                Toggle(images, position, current[position]);
                Toggle(images, position, current[position] = cells[position]);
            }
        }

        Array.Clear(change);
        return KeyRows.LeastXor(images, change);
    }

    public long After(Move move)
    {
        Array.Clear(change);
        foreach (SiteChange site in model.Rules.Effects[move.Effect].Changes)
        {
            int position = model.Grid.Shift(move.Position, site.X, site.Y);
            Toggle(change, position, site.From);
            Toggle(change, position, site.To);
        }

        return KeyRows.LeastXor(images, change);
    }

    private void Toggle(long[] keys, int position, int state)
    {
        (int width, int height) = model.Grid;
        (int y, int x) = Math.DivRem(position, width);
        for (int shift = 0; state > 0 && shift < up; shift++)
        {
            int row = (state * height) + ((y + shift) % height);
            KeyRows.Xor(keys.AsSpan(shift * across, across), table.AsSpan((2 * row * width) + x, across));
        }
    }
}
