namespace DimerLd.Core.Models;

/// <summary>
/// Some sites around a cell, whose symbols add up to a key into a table. A change of one site then changes the key by
/// one difference, however many others there are.
/// </summary>
/// <param name="Sites">The offsets.</param>
/// <param name="Digits">What each symbol adds to the key, indexed by site, then symbol.</param>
/// <param name="Size">
/// The keys that mean something. All larger ones stand for the entry of this number, which is empty.
/// </param>
internal sealed record Stencil(Site[] Sites, int[][] Digits, int Size)
{
    /// <summary>The entry around a cell, read the slow and obvious way.</summary>
    public int EntryAt(Grid grid, byte[] cells, int cell) =>
        Math.Min(Size, Sites.Select((site, index) => Digits[index][cells[grid.Shift(cell, site)]]).Sum());
}
