namespace DimerLd.Core.Models;

/// <summary>
/// How a cell's byte encodes its state and whether it can change. Walls and pinned sites are ordinary cells with
/// symbols of their own, so every lattice is a torus and one translation-invariant table serves all positions.
/// </summary>
internal readonly record struct Alphabet(int States)
{
    /// <summary>The number of distinct symbols.</summary>
    public int Count => (3 * States) + 1;

    public byte Pinned(int state) => (byte)(States + state);

    /// <summary>A cell outside the lattice. Without a state, no pattern matches it.</summary>
    public byte Wall(int? state) => (byte)((2 * States) + (state ?? States));

    public bool IsFree(byte symbol) => symbol < States;

    public bool IsWall(byte symbol) => symbol >= 2 * States;

    public int StateOf(byte symbol) => symbol == 3 * States ? -1 : symbol % States;
}
