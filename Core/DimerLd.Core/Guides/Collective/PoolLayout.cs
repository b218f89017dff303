using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Collective;

/// <summary>A direction in which a field is shifted. Along y, parts are read transposed and their states renamed.</summary>
internal sealed record PoolAxis(int Axis, int[] StateMap)
{
    public bool IsY => Axis == 1;
}

/// <summary>What a lattice-wide field acts on, and the shifts over which it is pooled.</summary>
/// <param name="Part">The small window whose contents are the features.</param>
/// <param name="Keys">Those contents, in rising order.</param>
/// <param name="Parities">2 if the field tells the two sublattices apart, and otherwise 1.</param>
/// <param name="Length">The cells along each axis.</param>
/// <param name="Axes">The directions, which share one field.</param>
internal sealed record PoolLayout(WindowShape Part, ulong[] Keys, int Parities, int Length, PoolAxis[] Axes)
{
    /// <summary>A feature is a part's contents on one sublattice.</summary>
    public int Features => Keys.Length * Parities;

    /// <summary>A line holds the shifts along one axis, with the sublattices as they are or swapped.</summary>
    public int Lines => Axes.Length * Parities;

    public static PoolLayout Read(BinaryReader reader) =>
        new(
            new WindowShape(reader.ReadInt32(), reader.ReadInt32()),
            reader.ReadArray<ulong>(),
            reader.ReadInt32(),
            reader.ReadInt32(),
            [.. reader.ReadList(() => new PoolAxis(reader.ReadBoolean() ? 1 : 0, reader.ReadArray<int>()))]
        );

    public void Write(BinaryWriter writer)
    {
        writer.Write(Part.Width);
        writer.Write(Part.Height);
        writer.WriteArray<ulong>(Keys);
        writer.Write(Parities);
        writer.Write(Length);
        writer.WriteList(
            Axes,
            axis =>
            {
                writer.Write(axis.IsY);
                writer.WriteArray<int>(axis.StateMap);
            }
        );
    }

    public bool Fits(Model model) =>
        Axes.All(axis =>
            Length == (axis.IsY ? model.Grid.Height : model.Grid.Width)
            && axis.StateMap.Length == model.Alphabet.States
            && axis.StateMap.All(state => (uint)state < model.Alphabet.States)
        );

    /// <summary>The coordinate of a position along an axis, and its sublattice.</summary>
    public (int Along, int Parity) Locate(Model model, PoolAxis axis, int position)
    {
        (int y, int x) = Math.DivRem(position, model.Grid.Width);
        return (axis.IsY ? y : x, (x + y) % Parities);
    }

    /// <summary>The index of a part's contents, given its symbols from its lower left corner; negative if unknown.</summary>
    public int IndexOf(Model model, PoolAxis axis, Func<int, int, byte> symbolAt)
    {
        Span<byte> symbols = stackalloc byte[Part.Count];
        for (int site = 0; site < symbols.Length; site++)
        {
            (int y, int x) = Math.DivRem(site, Part.Width);
            byte symbol = axis.IsY ? symbolAt(y, x) : symbolAt(x, y);
            symbols[site] = Part.Seen(
                model,
                site,
                model.Alphabet.IsFree(symbol) ? (byte)axis.StateMap[symbol] : symbol
            );
        }

        return Array.BinarySearch(Keys, Part.Key(model, symbols, 0));
    }
}
