using System.Numerics;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Reads the state of every position's window from the cells. Learning does that for each sample, so a few sites of a
/// row are looked up at once, and a key finds its state by open addressing.
/// </summary>
internal sealed class WindowReader
{
    private const int MostCodes = 1024;

    private readonly Model model;
    private readonly WindowShape shape;
    private readonly (int X, int Y) centre;
    private readonly int sitesOfRun;
    private readonly int runs;
    private readonly int codes;
    private readonly int[] columns;
    private readonly ulong terrainPlace;

    // Indexed by the line of the window, then by the run of sites within it, then by what those sites hold.
    private readonly ulong[] keyOfCode;
    private readonly (ulong Key, int State)[] buckets;

    /// <param name="model">The model.</param>
    /// <param name="shape">The window.</param>
    /// <param name="keyOfSymbol">What a symbol adds to a key, indexed by site, then symbol.</param>
    /// <param name="stateOfKey">The state of every key that can occur.</param>
    public WindowReader(Model model, WindowShape shape, ulong[] keyOfSymbol, Dictionary<ulong, ushort> stateOfKey)
    {
        (this.model, this.shape, centre, int symbols) = (model, shape, shape.Centre(model), model.Alphabet.Count);
        sitesOfRun = (int)Math.Clamp(Math.Log(MostCodes + 1, Math.Max(2, symbols)), 1, shape.Width);
        (runs, codes) = ((shape.Width + sitesOfRun - 1) / sitesOfRun, (int)Math.Round(Math.Pow(symbols, sitesOfRun)));
        columns =
        [
            .. Enumerable
                .Range(-centre.X, model.Grid.Width + (runs * sitesOfRun))
                .Select(x => Grid.Wrap(x, model.Grid.Width)),
        ];
        terrainPlace = shape.Key(model, new byte[shape.Count], 1);
        keyOfCode = new ulong[shape.Height * runs * codes];
        for (int index = 0; index < keyOfCode.Length; index++)
        {
            (int line, int first, int code) = (index / codes / runs, index / codes % runs * sitesOfRun, index % codes);
            for (int x = first; x < Math.Min(first + sitesOfRun, shape.Width); x++, code /= symbols)
            {
                keyOfCode[index] += keyOfSymbol[(((line * shape.Width) + x) * symbols) + (code % symbols)];
            }
        }

        buckets = new (ulong, int)[BitOperations.RoundUpToPowerOf2((uint)(4 * stateOfKey.Count))];
        Array.Fill(buckets, (0UL, -1));
        foreach ((ulong key, ushort state) in stateOfKey)
        {
            buckets[BucketOf(key)] = (key, state);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(ReadOnlySpan<byte> cells, Span<ushort> windows)
    {
        (Grid grid, Terrain terrain) = (model.Grid, model.Terrain);
        Span<ulong> keys = stackalloc ulong[grid.Width];

        // The rows that one window spans, in a ring.
        Span<int> rows = stackalloc int[shape.Height * columns.Length];
        for (int y = 1 - shape.Height; y < grid.Height; y++)
        {
            int newest = y + shape.Height - 1;
            Encode(
                cells.Slice(grid.At(0, newest - centre.Y), grid.Width),
                rows.Slice(newest % shape.Height * columns.Length, columns.Length)
            );
            if (y < 0)
            {
                continue;
            }

            keys.Clear();
            for (int part = 0; part < shape.Height * runs; part++)
            {
                int first = ((y + (part / runs)) % shape.Height * columns.Length) + (part % runs * sitesOfRun);
                ReadOnlySpan<int> row = rows.Slice(first, keys.Length);
                ReadOnlySpan<ulong> table = keyOfCode.AsSpan(part * codes, codes);
                for (int x = 0; x < keys.Length; x++)
                {
                    keys[x] += table[row[x]];
                }
            }

            for (int x = 0, position = y * grid.Width; x < keys.Length; x++, position++)
            {
                windows[position] = checked(
                    (ushort)buckets[BucketOf(keys[x] + (terrainPlace * (ulong)terrain[position]))].State
                );
            }
        }
    }

    /// <summary>The code of the run that begins at each column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Encode(ReadOnlySpan<byte> row, Span<int> encoded)
    {
        (int symbols, int code) = (model.Alphabet.Count, 0);
        for (int x = columns.Length - 1; x >= 0; x--)
        {
            int leaving = x + sitesOfRun < columns.Length ? row[columns[x + sitesOfRun]] : 0;
            encoded[x] = code = (code * symbols) + (row[columns[x]] - (leaving * codes));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int BucketOf(ulong key)
    {
        int bucket = (int)Math.BigMul(key * 0x9E3779B97F4A7C15, (ulong)buckets.Length, out _);
        while (buckets[bucket].Key != key && buckets[bucket].State >= 0)
        {
            bucket = (bucket + 1) & (buckets.Length - 1);
        }

        return bucket;
    }
}
