using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling;

/// <summary>How the two ends of a trajectory are weighted.</summary>
internal enum Ends
{
    /// <summary>By the guide, ⟨ℓ|e^(TW)|ℓ⟩, which reaches the long-time limit soonest.</summary>
    Guided,

    /// <summary>An equilibrium start and a free end: the paper's finite-time ensemble.</summary>
    Open,
}

/// <summary>What a move proposed, and whether it was taken.</summary>
/// <param name="Accepted">Whether the trajectory changed.</param>
/// <param name="Grown">∫λ dt over the new segments.</param>
/// <param name="Dropped">∫λ dt over the segments that they would replace.</param>
internal readonly record struct Proposal(bool Accepted, double Grown, double Dropped);

/// <summary>
/// Transition path sampling under a guide. Against the stationary reference dynamics, a trajectory weighs exp(∫λ dt)
/// with guided ends, and that over ℓ(x₀)ℓ(x_T) with open ones. Detailed balance lets it grow backwards as it does
/// forwards.
/// </summary>
internal sealed class PathSampler
{
    private readonly Walker walker;
    private readonly Ends ends;
    private readonly List<Node> spare = [];
    private RandomStream random;
    private int direction = 1;
    private Node? walkerIsAt;

    // How far the trajectory's log weight lies above the level below which a proposal is rejected.
    private double slack;

    // How many segments from each end were grown since the last renewal.
    private int freshAtStart;
    private int freshAtEnd;

    public PathSampler(Walker walker, double time, int segments, Ends ends, ulong seed)
    {
        InputException.Require(
            walker.Model.HasDetailedBalance,
            $"Path sampling needs detailed balance, but {walker.Model.Irreversibility}. Use cloning for {walker.Model.Name}."
        );
        (this.walker, this.ends, Step, random) = (walker, ends, time / segments, new RandomStream(seed));
        Path = new Trajectory(segments, walker.SnapshotSize);
    }

    public Trajectory Path { get; }

    /// <summary>The duration of one segment.</summary>
    public double Step { get; }

    /// <summary>A field on top of the walker's, enforced by acceptance alone. Standard TPS has all of s here.</summary>
    public double ExtraTilt { get; set; }

    /// <summary>How many times the whole trajectory has been replaced.</summary>
    public long Renewals { get; private set; }

    /// <summary>The jumps made, rejected ones included.</summary>
    public long Jumps { get; private set; }

    /// <summary>The tilted observable over the whole trajectory.</summary>
    public double Observable => Path[Path.Segments].Observable - Path[0].Observable;

    /// <summary>Starts from one run of the reference dynamics.</summary>
    public void StartByRunning(ReadOnlySpan<byte> cells)
    {
        StartHeld(cells, 0);
        for (int index = 1; index <= Path.Segments; index++)
        {
            Grow(Path[index - 1], Path[index], 1);
        }
    }

    /// <summary>
    /// Starts from a placeholder that stays in one configuration and weighs as a typical trajectory would. Unlike a run
    /// of the reference dynamics it cannot melt an ordered start. Nothing of it is left after the first renewal.
    /// </summary>
    public void StartHeld(ReadOnlySpan<byte> cells, double theta)
    {
        walker.Load(cells);

        // Staying put is a real trajectory, so a rough θ from a phase that loses must not make it weigh less.
        theta = Math.Max(theta, walker.LocalEigenvalue - walker.GuidedEscapeRate);
        double logGuide = walker.LogWeight();
        for (int index = 0; index <= Path.Segments; index++)
        {
            Node node = Capture(Path[index]);
            node.LogGuide = logGuide;
            (node.LogWeight, node.Escape, node.Observable) = (
                theta * Step * index,
                walker.EscapeRate * Step * index,
                0
            );
        }

        RedrawLevel();
    }

    /// <summary>A Metropolis shift by some segments. Shifts keep their direction until one is rejected.</summary>
    public Proposal Shift(int segments)
    {
        RedrawLevel();
        return ShiftAboveLevel(segments);
    }

    /// <summary>
    /// A shift by one segment that keeps the last move's acceptance level (as in Neal, arXiv:2001.11950). Small gains
    /// and losses of weight then cancel, and a run of shifts goes as far as the best single long shift would, with no
    /// length to tune. Call <see cref="RedrawLevel"/> about twice for each trajectory length.
    /// </summary>
    public Proposal Slide() => ShiftAboveLevel(1);

    public void RedrawLevel() => slack = random.NextExponential();

    /// <summary>
    /// Cuts the trajectory some segments in from one end, chosen at random, and grows that part again.
    /// </summary>
    public Proposal Shoot(int segments)
    {
        RedrawLevel();
        int side = random.NextBelow(2) == 0 ? 1 : -1;
        (Node cut, Node oldEnd) = (Path.FromEnd(side, segments), Path.FromEnd(side, 0));
        Node newEnd = GrowSpare(cut, segments, side);
        Proposal proposal = Judge(
            side * (newEnd.LogWeight - cut.LogWeight),
            side * (oldEnd.LogWeight - cut.LogWeight),
            newEnd.EndWeight - oldEnd.EndWeight
        );
        if (proposal.Accepted)
        {
            for (int grown = 0; grown < segments; grown++)
            {
                int index = side > 0 ? Path.Segments - segments + 1 + grown : segments - 1 - grown;
                (Path[index], spare[grown]) = (spare[grown], Path[index]);
            }

            ref int fresh = ref side > 0 ? ref freshAtEnd : ref freshAtStart;
            fresh = Math.Max(fresh, segments);
            CountRenewal();
        }

        return proposal;
    }

    /// <summary>The configuration at a node.</summary>
    public byte[] CellsAt(int index) => Path[index].Snapshot[..walker.Model.Grid.Count];

    /// <summary>
    /// Moves the integrals' origin into the trajectory, and forgets what a checkpoint would not hold.
    /// </summary>
    public void Settle()
    {
        (double logWeight, double escape, double observable) = (Path[0].LogWeight, Path[0].Escape, Path[0].Observable);
        for (int index = 0; index <= Path.Segments; index++)
        {
            Node node = Path[index];
            (node.LogWeight, node.Escape, node.Observable) = (
                node.LogWeight - logWeight,
                node.Escape - escape,
                node.Observable - observable
            );
        }

        walkerIsAt = null;
    }

    public void Write(BinaryWriter writer)
    {
        random.Write(writer);
        writer.Write(slack);
        writer.WriteArray([direction, freshAtStart, freshAtEnd, Renewals, Jumps]);
        for (int index = 0; index <= Path.Segments; index++)
        {
            Path[index].Write(writer, walker.Model.Grid.Count);
        }
    }

    public void Read(BinaryReader reader)
    {
        (random, slack, walkerIsAt) = (RandomStream.Read(reader), reader.ReadDouble(), null);
        long[] counts = reader.ReadArray<long>();
        (direction, freshAtStart, freshAtEnd, Renewals, Jumps) = (
            (int)counts[0],
            (int)counts[1],
            (int)counts[2],
            counts[3],
            counts[4]
        );
        for (int index = 0; index <= Path.Segments; index++)
        {
            Path[index].Read(reader, walker);
        }
    }

    private Proposal ShiftAboveLevel(int segments)
    {
        (Node head, Node tail, Node newTail) = (
            Path.FromEnd(direction, 0),
            Path.FromEnd(-direction, 0),
            Path.FromEnd(-direction, segments)
        );
        Node newHead = GrowSpare(head, segments, direction);
        Proposal proposal = Judge(
            direction * (newHead.LogWeight - head.LogWeight),
            direction * (newTail.LogWeight - tail.LogWeight),
            newHead.EndWeight + newTail.EndWeight - head.EndWeight - tail.EndWeight
        );
        if (!proposal.Accepted)
        {
            direction = -direction;
            return proposal;
        }

        for (int grown = 0; grown < segments; grown++)
        {
            spare[grown] = Path.Push(direction, spare[grown]);
        }

        freshAtEnd = Math.Max(0, freshAtEnd + (direction * segments));
        freshAtStart = Math.Max(0, freshAtStart - (direction * segments));
        CountRenewal();
        return proposal;
    }

    private Proposal Judge(double grown, double dropped, double changeAtEnds)
    {
        double remaining = slack + grown - dropped + changeAtEnds;
        slack = remaining > 0 ? remaining : slack;
        return new Proposal(remaining > 0, grown, dropped);
    }

    private void CountRenewal()
    {
        if (freshAtStart + freshAtEnd >= Path.Segments)
        {
            (freshAtStart, freshAtEnd, Renewals) = (0, 0, Renewals + 1);
        }
    }

    private Node GrowSpare(Node from, int segments, int towards)
    {
        for (int grown = 0; grown < segments; grown++)
        {
            if (grown == spare.Count)
            {
                spare.Add(new Node(walker.SnapshotSize));
            }

            from = Grow(from, spare[grown], towards);
        }

        return from;
    }

    private Node Grow(Node from, Node into, int towards)
    {
        if (walkerIsAt != from)
        {
            walker.Restore(from.Snapshot);
        }

        double gainedBefore = walker.LogWeightGained;
        Segment segment = walker.Advance(Step, ref random);
        into.LogGuide = from.LogGuide + (walker.LogWeightGained - gainedBefore);
        Jumps += segment.Jumps;
        into.LogWeight = from.LogWeight + (towards * (segment.LogWeight - (ExtraTilt * segment.Observable)));
        into.Escape = from.Escape + (towards * segment.Escape);
        into.Observable = from.Observable + (towards * segment.Observable);
        into.ContinueTallies(from, walker.Tallies, towards);
        return Capture(into);
    }

    private Node Capture(Node node)
    {
        walker.Save(node.Snapshot);
        (node.LocalEigenvalue, node.EscapeRate) = (walker.LocalEigenvalue, walker.EscapeRate);
        node.Drift = walker.LogWeightDrift();
        node.EndWeight = ends == Ends.Open ? -walker.LogWeight() : 0;
        return walkerIsAt = node;
    }
}
