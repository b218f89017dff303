using DimerLd.Core.Guides;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling;

/// <summary>
/// A point where two segments of a trajectory meet. Integrals run from an arbitrary origin, so that the integral over
/// any stretch is one subtraction and a shift updates nothing but the new node.
/// </summary>
internal sealed class Node(int snapshotSize)
{
    private double[] tallies = [];

    public byte[] Snapshot { get; } = new byte[snapshotSize];

    public double LocalEigenvalue { get; set; }

    public double EscapeRate { get; set; }

    /// <summary>log ℓ, or a constant under a walker that does not keep track of it.</summary>
    public double LogGuide { get; set; }

    /// <summary>The mean rate at which jumps from here change <see cref="LogGuide"/>.</summary>
    public double Drift { get; set; }

    /// <summary>The logarithm of the factor that this node brings when it is an end of the trajectory.</summary>
    public double EndWeight { get; set; }

    /// <summary>∫λ dt.</summary>
    public double LogWeight { get; set; }

    /// <summary>∫R dt.</summary>
    public double Escape { get; set; }

    /// <summary>The tilted observable.</summary>
    public double Observable { get; set; }

    /// <summary>The running sum of one of the walker's tallies.</summary>
    public double Tally(int index) => index < tallies.Length ? tallies[index] : 0;

    /// <summary>Continues the sums of a neighbour in time by the tallies of the segment between, in a direction ±1.</summary>
    public void ContinueTallies(Node from, double[] segment, int towards)
    {
        Array.Resize(ref tallies, segment.Length);
        for (int index = 0; index < segment.Length; index++)
        {
            tallies[index] = from.Tally(index) + (towards * segment[index]);
        }
    }

    public void Write(BinaryWriter writer, int cells)
    {
        writer.WriteArray<byte>(Snapshot.AsSpan(0, cells));
        writer.WriteArray<double>([
            LocalEigenvalue,
            EndWeight,
            LogWeight,
            Escape,
            Observable,
            LogGuide,
            EscapeRate,
            Drift,
            .. tallies,
        ]);
    }

    public void Read(BinaryReader reader, Walker walker)
    {
        walker.Load(reader.ReadArray<byte>());
        walker.Save(Snapshot);
        (LocalEigenvalue, EndWeight, LogWeight, Escape, Observable, LogGuide, EscapeRate, Drift, tallies) =
            reader.ReadArray<double>() is [var a, var b, var c, var d, var e, var f, var g, var h, .. var rest]
                ? (a, b, c, d, e, f, g, h, rest)
                : throw new InvalidDataException("a trajectory has the wrong shape");
    }
}

/// <summary>The nodes of a trajectory of equal segments, in a ring that can slide either way.</summary>
internal sealed class Trajectory(int segments, int snapshotSize)
{
    private readonly Node[] nodes = [.. Enumerable.Range(0, segments + 1).Select(_ => new Node(snapshotSize))];
    private int first;

    public int Segments => segments;

    public Node this[int index]
    {
        get => nodes[Slot(index)];
        set => nodes[Slot(index)] = value;
    }

    /// <summary>The node that lies a number of segments in from the end that faces a direction, ±1.</summary>
    public Node FromEnd(int direction, int depth) => this[direction > 0 ? segments - depth : depth];

    /// <summary>
    /// Puts a node past the end that faces a direction, and returns the one that falls off the other end.
    /// </summary>
    public Node Push(int direction, Node node)
    {
        first = Slot(direction > 0 ? 1 : segments);
        int index = direction > 0 ? segments : 0;
        (Node dropped, this[index]) = (this[index], node);
        return dropped;
    }

    private int Slot(int index) => first + index > segments ? first + index - segments - 1 : first + index;
}
