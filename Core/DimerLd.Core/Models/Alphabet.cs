namespace DimerLd.Core.Models;

/// <summary>
/// How a cell's byte encodes its state and whether it can change. Walls and pinned sites are ordinary cells with
/// symbols of their own, so every lattice is a torus and one translation-invariant table serves all positions.
/// </summary>
internal sealed class Alphabet
{
    /// <summary>The state that patterns and configurations give to a site past a closed edge.</summary>
    public const int Edge = -1;

    // Up to here each state may be a species of its own. More can only be learned and sought as a count of particles.
    public const int MostSpecies = 8;

    private readonly int[] stateOf;
    private readonly int firstWall;

    /// <summary>
    /// Where a byte has room, every state has its frozen symbols. Otherwise only those that are used do.
    /// </summary>
    public Alphabet(int states, IEnumerable<int> pinned, IEnumerable<int> walls)
    {
        RuleChecks.CheckStates(states);
        IEnumerable<int> all = Enumerable.Range(0, states);
        (pinned, walls) = 3 * states <= byte.MaxValue ? (all, all.Append(Edge)) : (pinned.Distinct(), walls.Distinct());
        (States, firstWall, stateOf) = (states, states + pinned.Count(), [.. all, .. pinned, .. walls]);
        InputException.Require(
            Count <= byte.MaxValue + 1,
            $"A site's {states} states and the {Count - states} kinds of wall and pinned site may be at most 256 together."
        );
    }

    public int States { get; }

    /// <summary>The number of distinct symbols.</summary>
    public int Count => stateOf.Length;

    public IEnumerable<byte> Symbols => Enumerable.Range(0, Count).Select(symbol => (byte)symbol);

    /// <summary>Whether the states are so many that they are taken as occupation numbers.</summary>
    public bool CountsParticles => States > MostSpecies;

    /// <summary>
    /// How many densities tell a site's state: one for each species but 0, or the occupation number alone.
    /// </summary>
    public int Densities => CountsParticles ? 1 : States - 1;

    /// <summary>A density at a site. Walls and pinned sites have none.</summary>
    public int Density(int density, int symbol) =>
        symbol >= States ? 0
        : CountsParticles ? symbol
        : symbol == density + 1 ? 1
        : 0;

    public byte Pinned(int state) => (byte)Array.IndexOf(stateOf, state, States);

    /// <summary>A cell outside the lattice. Without a state, only <see cref="Edge"/> matches it.</summary>
    public byte Wall(int? state) => (byte)Array.IndexOf(stateOf, state ?? Edge, firstWall);

    public bool IsFree(byte symbol) => symbol < States;

    public bool IsWall(byte symbol) => symbol >= firstWall;

    public int StateOf(byte symbol) => stateOf[symbol];
}
