using DimerLd.Core.Execution;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// Uniform sampling of a winding sector by loop updates. Flips need a time of order L² to relax the longest waves
/// of the height field, while one loop can span the lattice. Loops that would change the winding are undone.
/// </summary>
internal static class Worm
{
    private const int LoopsPerSide = 12;

    public static void Equilibrate(Model model, byte[] cells, ref RandomStream random)
    {
        TimeLimit.Check();
        var undo = new Stack<(int Site, byte Direction)>();

        // A fixed count: stopping after a fixed total length would favour coverings with long loops.
        for (int loop = 0; loop < LoopsPerSide * model.Grid.Width; loop++)
        {
            undo.Clear();
            if (Winds(model.Grid, cells, undo, ref random))
            {
                foreach ((int site, byte direction) in undo)
                {
                    cells[site] = direction;
                }
            }
        }
    }

    private static bool Winds(Grid grid, byte[] cells, Stack<(int, byte)> undo, ref RandomStream random)
    {
        int tail = random.NextBelow(cells.Length);
        (int startY, int startX) = Math.DivRem(tail, grid.Width);
        (int x, int y, int broken) = (startX, startY, cells[tail]);
        while (true)
        {
            (x, y) = (x + Direction.StepX(broken), y + Direction.StepY(broken));
            int head = grid.At(x, y);
            int bond = (Direction.Opposite(broken) + 1 + random.NextBelow(3)) & 3;
            (x, y) = (x + Direction.StepX(bond), y + Direction.StepY(bond));
            int partner = grid.At(x, y);
            broken = cells[partner];
            undo.Push((head, cells[head]));
            undo.Push((partner, cells[partner]));
            (cells[head], cells[partner]) = ((byte)bond, (byte)Direction.Opposite(bond));
            if (partner == tail)
            {
                return (x, y) != (startX, startY);
            }
        }
    }
}
