namespace DimerLd.Core.Models;

/// <summary>
/// The torus of cells that stores a lattice: its sites, then a margin of walls unless it is periodic.
/// </summary>
internal readonly record struct Grid(int Width, int Height)
{
    public int Count => Width * Height;

    public static int Wrap(int coordinate, int period) =>
        (uint)coordinate < (uint)period ? coordinate
        : (uint)(coordinate + period) < (uint)period ? coordinate + period
        : (uint)(coordinate - period) < (uint)period ? coordinate - period
        : ((coordinate % period) + period) % period;

    public int At(int x, int y) => (Wrap(y, Height) * Width) + Wrap(x, Width);

    public int Shift(int position, int dx, int dy) => At((position % Width) + dx, (position / Width) + dy);
}
