using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Where each position's moves sit in the vectors of rates. A block is 16 neighbours along x in one channel, and the
/// blocks of one strip of 16 columns follow each other, so a jump touches a few short runs of them.
/// </summary>
internal readonly record struct SlotLayout(Grid Grid, int Channels)
{
    public const int Lanes = 16;

    public int Rows => Grid.Height * Channels;

    public int Strips => (Grid.Width + Lanes - 1) / Lanes;

    public int Blocks => Rows * Strips;

    public int Slots => Blocks * Lanes;

    /// <summary>The slot of a position's first channel. Each further channel is one block later.</summary>
    public int SlotOf(int position)
    {
        (int y, int x) = Math.DivRem(position, Grid.Width);
        return ((((x / Lanes) * Rows) + (y * Channels)) * Lanes) + (x % Lanes);
    }

    /// <summary>The position and channel of a block's first lane.</summary>
    public (int X, int Y, int Channel) Locate(int block) =>
        (block / Rows * Lanes, block % Rows / Channels, block % Channels);
}
