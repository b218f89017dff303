namespace DimerLd.Core.Models.Dimers;

/// <summary>The state of a site is the direction of its partner.</summary>
internal static class Direction
{
    public const int Right = 0;
    public const int Up = 1;
    public const int Left = 2;
    public const int Down = 3;

    public static int Opposite(int direction) => direction ^ 2;

    public static int StepX(int direction) => direction switch { Right => 1, Left => -1, _ => 0 };

    public static int StepY(int direction) => direction switch { Up => 1, Down => -1, _ => 0 };
}

/// <summary>Close packing. A window of 4 × 4 sites then has 2,126 states.</summary>
internal sealed class DimerStructure : LocalStructure
{
    public static DimerStructure Instance { get; } = new();

    public override bool CanNeighbour(int state, int next, bool alongX) => alongX
        ? (state == Direction.Right) == (next == Direction.Left)
        : (state == Direction.Up) == (next == Direction.Down);

    // A window holds only the bonds inside it, so a corner's two ways out look alike.
    public override int Appearance(int x, int y, int width, int height, int state)
    {
        bool Leaves(int direction) =>
            (uint)(x + Direction.StepX(direction)) >= width || (uint)(y + Direction.StepY(direction)) >= height;

        return Leaves(state) ? Enumerable.Range(0, 4).First(Leaves) : state;
    }

    public override int[] PairStates(int states) => [Direction.Right, Direction.Up];

    public override (int State, int X, int Y) PairClass(int state, int dx, int dy) => state == Direction.Right
        ? (Direction.Right, Math.Abs(dx), Math.Abs(dy))
        : (Direction.Right, Math.Abs(dy), Math.Abs(dx));
}
