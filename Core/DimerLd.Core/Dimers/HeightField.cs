namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// Coverings as surfaces. A step between plaquettes changes the height by ∓1 across an empty bond and by ±3 across a
/// dimer, with alternating sign. The highest surface under any ceiling is then a shortest-path problem.
/// </summary>
internal sealed class HeightField(int size, int windingX, int windingY)
{
    private const int NoCeiling = int.MaxValue / 2;

    private readonly Grid grid = new(size, size);

    public static int[,] Of(int size, byte[] cells)
    {
        var heights = new int[size, size];
        for (int y = 0; y < size; y++)
        {
            heights[0, y] = y == 0 ? 0 : heights[0, y - 1] + Step(size, cells, 0, y - 1, Direction.Up);
            for (int x = 1; x < size; x++)
            {
                heights[x, y] = heights[x - 1, y] + Step(size, cells, x - 1, y, Direction.Right);
            }
        }

        return heights;
    }

    /// <summary>The heights, row by row, less the plane of their mean slope and their mean.</summary>
    public static double[] Fluctuation(Configuration covering)
    {
        int size = covering.Width;
        (int[,] heights, (int across, int up)) = (Of(size, covering.Cells), WindingOf(size, covering.Cells));
        var level = new double[size * size];
        for (int site = 0; site < level.Length; site++)
        {
            (int y, int x) = Math.DivRem(site, size);
            level[site] = heights[x, y] - (4.0 * ((across * x) + (up * y)) / size);
        }

        double mean = level.Average();
        return Array.ConvertAll(level, height => height - mean);
    }

    public static (int X, int Y) WindingOf(int size, byte[] cells) =>
        (
            Enumerable.Range(0, size).Sum(x => Step(size, cells, x, 0, Direction.Right)) / 4,
            Enumerable.Range(0, size).Sum(y => Step(size, cells, 0, y, Direction.Up)) / 4
        );

    /// <summary>The covering that follows the sector's mean slope most closely.</summary>
    public byte[] Flattest() =>
        CoveringUnder([
            .. Enumerable.Range(0, grid.Count).Select(plaquette => JustUnderPlane(plaquette % size, plaquette / size)),
        ]);

    /// <summary>
    /// Of the surfaces that rise as steeply as they can from two opposite pits, the least flippable one.
    /// </summary>
    public byte[] Pyramids()
    {
        int[] nudges = [0, -1, 1];
        return (
            from dx in nudges
            from dy in nudges
            from rise in nudges
            select TwoPits((size / 2) + dx, (size / 2) + dy, 4 * rise)
        ).MinBy(cells =>
            Enumerable.Range(0, grid.Count).Count(p => DimerOrder.IsFlippable(size, cells, p % size, p / size))
        )!;
    }

    private static int Sign(int x, int y, int direction) =>
        (((x + y) & 1) == 1) == (Direction.StepX(direction) != 0) ? 1 : -1;

    private static int Step(int size, byte[] cells, int x, int y, int direction)
    {
        var grid = new Grid(size, size);
        bool crossesDimer =
            direction == Direction.Right
                ? cells[grid.At(x + 1, y)] == Direction.Up
                : cells[grid.At(x, y + 1)] == Direction.Right;
        return Sign(x, y, direction) * (crossesDimer ? 3 : -1);
    }

    // Heights are fixed modulo 4 by the plaquette's sublattice.
    private int JustUnderPlane(int x, int y)
    {
        int residue = (x & 1, y & 1) switch
        {
            (0, 0) => 0,
            (1, 0) => 1,
            (1, 1) => 2,
            _ => 3,
        };
        double plane = 4.0 * ((windingX * x) + (windingY * y)) / size;
        return (4 * (int)Math.Floor((plane - residue) / 4)) + residue;
    }

    private byte[] TwoPits(int x, int y, int rise)
    {
        int[] ceiling = [.. Enumerable.Repeat(NoCeiling, grid.Count)];
        ceiling[0] = JustUnderPlane(0, 0);
        ceiling[grid.At(x, y)] = JustUnderPlane(x, y) + rise;
        return CoveringUnder(ceiling);
    }

    private (int Plaquette, int Twist) Neighbour(int x, int y, int direction)
    {
        (x, y) = (x + Direction.StepX(direction), y + Direction.StepY(direction));
        int Turns(int coordinate) => coordinate < 0 ? -1 : coordinate / size;
        return (grid.At(x, y), 4 * ((windingX * Turns(x)) + (windingY * Turns(y))));
    }

    private byte[] CoveringUnder(int[] heights)
    {
        var pending = new Queue<int>(
            Enumerable.Range(0, grid.Count).Where(plaquette => heights[plaquette] < NoCeiling)
        );
        while (pending.TryDequeue(out int plaquette))
        {
            (int y, int x) = Math.DivRem(plaquette, size);
            for (int direction = 0; direction < 4; direction++)
            {
                (int next, int twist) = Neighbour(x, y, direction);
                int highest = heights[plaquette] + (Sign(x, y, direction) > 0 ? 3 : 1) - twist;
                if (highest < heights[next])
                {
                    heights[next] = highest;
                    pending.Enqueue(next);
                }
            }
        }

        var cells = new byte[grid.Count];
        for (int plaquette = 0; plaquette < grid.Count; plaquette++)
        {
            (int y, int x) = Math.DivRem(plaquette, size);
            foreach (int direction in (ReadOnlySpan<int>)[Direction.Right, Direction.Up])
            {
                (int next, int twist) = Neighbour(x, y, direction);
                if (Math.Abs(heights[next] + twist - heights[plaquette]) == 3)
                {
                    int along = direction ^ 1;
                    cells[next] = (byte)along;
                    cells[grid.At(x + 1, y + 1)] = (byte)Direction.Opposite(along);
                }
            }
        }

        return cells;
    }
}
