namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// Order parameters of a covering. Each is 1 in its ideal phase and 0 on average in equilibrium at large L.
/// </summary>
internal static class DimerOrder
{
    /// <summary>The length of (2/N) Σ [(−1)^x n_right, (−1)^y n_up].</summary>
    public static double Columnar(Configuration covering)
    {
        int size = covering.Width;
        (int across, int upright) = (0, 0);
        for (int y = 0; y < size; y++)
        {
            for (int x = 0; x < size; x++)
            {
                byte direction = covering.Cells[(y * size) + x];
                across += (direction == Direction.Right ? 1 : 0) * Alternating(x);
                upright += (direction == Direction.Up ? 1 : 0) * Alternating(y);
            }
        }

        return 2 * double.Hypot(across, upright) / (size * size);
    }

    /// <summary>|(8/N) Σ (−1)^(x+y) flippable(x, y)|, which a columnar covering leaves at zero.</summary>
    public static double Plaquette(Configuration covering)
    {
        int size = covering.Width;
        int sum = 0;
        for (int y = 0; y < size; y++)
        {
            for (int x = 0; x < size; x++)
            {
                sum += (IsFlippable(size, covering.Cells, x, y) ? 1 : 0) * Alternating(x + y);
            }
        }

        return 8.0 * Math.Abs(sum) / (size * size);
    }

    public static bool IsFlippable(int size, byte[] cells, int x, int y)
    {
        int here = cells[(y * size) + x];
        int above = cells[((y + 1 == size ? 0 : y + 1) * size) + x];
        int beside = cells[(y * size) + (x + 1 == size ? 0 : x + 1)];
        return ((here == Direction.Right) & (above == Direction.Right))
            | ((here == Direction.Up) & (beside == Direction.Up));
    }

    private static int Alternating(int index) => 1 - (2 * (index & 1));
}
