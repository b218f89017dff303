namespace DimerLd.Core.Models;

/// <summary>The cells around one position of a whole configuration.</summary>
internal readonly struct GridSurroundings(Grid grid, byte[] cells, int position) : ISurroundings
{
    public Site Origin { get; } = grid.SiteAt(position);

    public byte At(Site offset) => cells[grid.At(offset.Plus(Origin))];

    public int Appearance(Site offset, int state) => state;
}
