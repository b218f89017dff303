namespace DimerLd.Core.Models;

/// <summary>
/// Constraints that shrink a guide's tables. The defaults assume nothing and are right for any model.
/// </summary>
internal class LocalStructure
{
    public static LocalStructure None { get; } = new();

    /// <summary>
    /// Whether state <paramref name="next"/> can stand one step along x or y from <paramref name="state"/>.
    /// </summary>
    public virtual bool CanNeighbour(int state, int next, bool alongX) => true;

    /// <summary>The state that stands for all those that look the same at (x, y) from inside a window.</summary>
    public virtual int Appearance(int x, int y, int width, int height, int state) => state;

    /// <summary>The states whose occupations a pair term couples, each with itself.</summary>
    public virtual int[] PairStates(int states) => [.. Enumerable.Range(1, states - 1)];

    /// <summary>The one name shared by all pair couplings that symmetry makes equal.</summary>
    public virtual (int State, int X, int Y) PairClass(int state, int dx, int dy) =>
        dy > 0 || (dy == 0 && dx > 0) ? (state, dx, dy) : (state, -dx, -dy);
}

/// <summary>Mirrors, then an optional swap of the axes, with what that does to the states.</summary>
internal sealed record PointSymmetry(bool MirrorX, bool MirrorY, bool Transpose, int[] StateMap)
{
    /// <summary>Where (x, y) lands in a box of the given size, which must be square for a swap of the axes.</summary>
    public (int X, int Y) Map(int x, int y, int width, int height)
    {
        (x, y) = (MirrorX ? width - 1 - x : x, MirrorY ? height - 1 - y : y);
        return Transpose ? (y, x) : (x, y);
    }
}
