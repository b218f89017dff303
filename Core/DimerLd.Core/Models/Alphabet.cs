namespace DimerLd.Core.Models;

/// <summary>
/// How a cell's byte encodes its state and whether it can change. Walls and pinned sites are ordinary cells with
/// symbols of their own, so every lattice is a torus and one translation-invariant table serves all positions.
/// </summary>
internal readonly record struct Alphabet(int States)
{
    /// <summary>The state that patterns and configurations give to a site past a closed edge.</summary>
    public const int Edge = -1;

    /// <summary>The number of distinct symbols.</summary>
    public int Count => (3 * States) + 1;

    public byte Pinned(int state) => (byte)(States + state);

    /// <summary>A cell outside the lattice. Without a state, only <see cref="Edge"/> matches it.</summary>
    public byte Wall(int? state) => (byte)((2 * States) + (state ?? States));

    public bool IsFree(byte symbol) => symbol < States;

    public bool IsWall(byte symbol) => symbol >= 2 * States;

    public int StateOf(byte symbol) => symbol == 3 * States ? Edge : symbol % States;
}
