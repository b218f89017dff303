namespace DimerLd.Core.Models;

/// <summary>The cells around one position of a whole configuration.</summary>
internal readonly struct GridSurroundings(Grid grid, byte[] cells, int position) : ISurroundings
{
    private readonly int x = position % grid.Width;
    private readonly int y = position / grid.Width;

    public (int X, int Y) Origin => (x, y);

    public byte At(int dx, int dy) => cells[grid.At(x + dx, y + dy)];

    public int Appearance(int dx, int dy, int state) => state;
}
