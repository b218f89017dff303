using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling;

/// <summary>One copy of the system in a <see cref="Population"/>.</summary>
internal sealed class Member(int snapshotSize, int memory, int tallies)
{
    public byte[] Snapshot { get; } = new byte[snapshotSize];

    /// <summary>Numbers that the population's owner keeps about this member's past. Its clones inherit them.</summary>
    public double[] Memory { get; } = new double[memory];

    /// <summary>What the last step added up to.</summary>
    public Segment Last { get; set; }

    /// <summary>The walker's tallies over the last step.</summary>
    public double[] Tallies { get; } = new double[tallies];

    public double LocalEigenvalue { get; set; }

    /// <summary>What the last step added to log ℓ.</summary>
    public double LogGuideGain { get; set; }

    /// <summary>The mean rates of the signal and of log ℓ from here, if the population measures them.</summary>
    public (double Signal, double LogGuide) Drifts { get; set; }

    /// <summary>The weight gathered since the last resampling. The mean over the population is 1.</summary>
    public double Weight { get; set; } = 1;

    /// <summary>An earlier configuration of this member's line, if the owner keeps one.</summary>
    public byte[]? Ancestor { get; set; }
}

/// <summary>
/// Population dynamics under a guide (Giardinà, Kurchan and Peliti, cond-mat/0511248): members follow the reference
/// dynamics, then are cloned in proportion to exp(∫λ dt). It needs no detailed balance.
/// </summary>
internal sealed class Population
{
    /// <summary>Weights that have spread no further are not worth the noise that resampling adds.</summary>
    public const double EvenMeanSquare = 1.15;

    private readonly int[] offspring;
    private Walker walker;
    private RandomStream random;

    public Population(Walker walker, int size, int memory, ulong seed)
    {
        (this.walker, offspring, random) = (walker, new int[size], new RandomStream(seed));
        Members =
        [
            .. Enumerable.Range(0, size).Select(_ => new Member(walker.SnapshotSize, memory, walker.Tallies.Length)),
        ];
    }

    public Member[] Members { get; }

    public long Jumps { get; private set; }

    public bool MeasuresDrifts { get; init; }

    /// <summary>Deals the members out over some configurations.</summary>
    public void Start(IReadOnlyList<byte[]> positions)
    {
        for (int start = 0; start < Math.Min(positions.Count, Members.Length); start++)
        {
            walker.Load(positions[start]);
            for (int index = start; index < Members.Length; index += positions.Count)
            {
                walker.Save(Members[index].Snapshot);
            }
        }
    }

    public byte[] CellsOf(Member member) => member.Snapshot[..walker.Model.Grid.Count];

    /// <summary>Moves every member on and weighs it. Returns the logarithm of the mean weight.</summary>
    public double Advance(double time)
    {
        foreach (Member member in Members)
        {
            walker.Restore(member.Snapshot);
            double gainedBefore = walker.LogWeightGained;
            member.Last = walker.Advance(time, ref random);
            member.LogGuideGain = walker.LogWeightGained - gainedBefore;
            member.Drifts = MeasuresDrifts ? (walker.SignalDrift(), walker.LogWeightDrift()) : default;
            walker.Tallies.AsSpan().CopyTo(member.Tallies);
            Keep(member);
            Jumps += member.Last.Jumps;
        }

        return Weigh();
    }

    /// <summary>
    /// Goes on under another walker with snapshots of the same size, and weighs each member by the ratio of the two
    /// guides. Returns the logarithm of the mean weight.
    /// </summary>
    public double Follow(Walker next)
    {
        (Walker before, walker) = (walker, next);
        foreach (Member member in Members)
        {
            before.Restore(member.Snapshot);
            walker.Load(before.Cells);
            member.Last = new Segment(walker.LogWeight() - before.LogWeight(), 0, 0, 0);
            Keep(member);
        }

        return Weigh();
    }

    /// <summary>Weighs each member by a power of its guide. Returns the logarithm of the mean weight.</summary>
    public double WeighByGuide(double power)
    {
        foreach (Member member in Members)
        {
            walker.Restore(member.Snapshot);
            member.Last = new Segment(power * walker.LogWeight(), 0, 0, 0);
        }

        return Weigh();
    }

    public double MeanSquareWeight => Members.Sum(member => member.Weight * member.Weight) / Members.Length;

    public bool IsUneven => MeanSquareWeight > EvenMeanSquare;

    /// <summary>Systematic resampling, which replaces as few members as it can.</summary>
    public void Resample()
    {
        (double cumulative, int dealt) = (random.NextUniform(), 0);
        for (int index = 0; index < Members.Length; index++)
        {
            cumulative += Members[index].Weight;
            offspring[index] =
                (index == Members.Length - 1 ? Members.Length : Math.Min(Members.Length, (int)cumulative)) - dealt;
            dealt += offspring[index];
            Members[index].Weight = 1;
        }

        for (int dead = 0, parent = 0; dead < Members.Length; dead++)
        {
            if (offspring[dead] == 0)
            {
                while (offspring[parent] < 2)
                {
                    parent++;
                }

                offspring[parent]--;
                Members[parent].Snapshot.CopyTo(Members[dead].Snapshot, 0);
                Members[parent].Memory.CopyTo(Members[dead].Memory, 0);
                Members[dead].Ancestor = Members[parent].Ancestor;
            }
        }
    }

    public void Write(BinaryWriter writer)
    {
        random.Write(writer);
        writer.Write(Jumps);
        foreach (Member member in Members)
        {
            writer.WriteArray<byte>(CellsOf(member));
            writer.WriteArray<double>(member.Memory);
            writer.Write(member.Weight);
        }
    }

    public void Read(BinaryReader reader, int version)
    {
        (random, Jumps) = (RandomStream.Read(reader), reader.ReadInt64());
        foreach (Member member in Members)
        {
            walker.Load(reader.ReadArray<byte>());
            walker.Save(member.Snapshot);
            reader.ReadArray<double>().CopyTo(member.Memory, 0);
            member.Weight = version > 1 ? reader.ReadDouble() : 1;
        }
    }

    private void Keep(Member member)
    {
        member.LocalEigenvalue = walker.LocalEigenvalue;
        walker.Save(member.Snapshot);
    }

    private double Weigh()
    {
        double largest = double.NegativeInfinity;
        foreach (Member member in Members)
        {
            largest = Math.Max(largest, member.Last.LogWeight);
        }

        double mean = 0;
        foreach (Member member in Members)
        {
            mean += (member.Weight *= Math.Exp(member.Last.LogWeight - largest)) / Members.Length;
        }

        foreach (Member member in Members)
        {
            member.Weight /= mean;
        }

        return largest + Math.Log(mean);
    }
}
