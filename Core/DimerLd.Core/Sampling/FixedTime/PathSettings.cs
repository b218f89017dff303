namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>Which trajectories of a given length are sampled.</summary>
public enum PathEnds
{
    /// <summary>An equilibrium start and a free end, as in the paper. k is taken over the whole trajectory.</summary>
    Open,

    /// <summary>
    /// Both ends weighted by the guide. k is taken over the middle half, and tends to k(s) as T grows.
    /// </summary>
    Guided,
}

/// <summary>How a new trajectory is proposed.</summary>
public enum PathMoves
{
    /// <summary>Shooting or shifting, with equal odds.</summary>
    Both,

    /// <summary>Cut the trajectory and grow one side of it again.</summary>
    Shooting,

    /// <summary>Cut a piece off one end and grow as much onto the other.</summary>
    Shifting,
}

/// <summary>A run of transition path sampling at a fixed trajectory length.</summary>
/// <param name="Time">The length T of the trajectories: above 0 and at most 100,000.</param>
public sealed record PathSettings(double Time)
{
    /// <summary>The ensemble; open by default.</summary>
    public PathEnds Ends { get; init; } = PathEnds.Open;

    /// <summary>The kinds of move; both by default.</summary>
    public PathMoves Moves { get; init; } = PathMoves.Both;

    /// <summary>The moves of all chains together, burn-in included; 100,000 by default.</summary>
    public int Iterations { get; init; } = 100_000;

    /// <summary>The independent chains: 1 to 1,024, and 4 by default.</summary>
    public int Chains { get; init; } = 4;

    /// <summary>
    /// The equal pieces between which a trajectory can be cut: a multiple of 4 up to 1,000; 40 by default.
    /// </summary>
    public int Segments { get; init; } = 40;

    /// <summary>The most time that one move grows. Lengths are uniform up to it; by default up to T.</summary>
    public double LongestMove { get; init; } = double.PositiveInfinity;

    /// <summary>The seed, which decides the numbers whatever the thread count.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The threads that share the chains; 1 by default.</summary>
    public int Threads { get; init; } = 1;

    internal static void CheckTime(double time) => InputException.Require(
        time is > 0 and <= 100_000,
        $"The trajectory length must be above 0 and at most 100,000, not T = {time}.");

    internal void Check()
    {
        CheckTime(Time);
        InputException.Require(Chains is >= 1 and <= 1024, $"A run takes 1 to 1,024 chains, not {Chains}.");
        InputException.Require(Iterations >= Chains, $"{Iterations} iterations are fewer than the {Chains} chains.");
        InputException.Require(
            Segments is >= 4 and <= 1000 && Segments % 4 == 0,
            $"The number of segments must be a multiple of 4 up to 1,000, not {Segments}.");
        InputException.Require(LongestMove > 0, $"The longest move must be a positive time, not {LongestMove}.");
        InputException.Require(Threads >= 1, $"A run needs at least one thread, not {Threads}.");
    }
}
