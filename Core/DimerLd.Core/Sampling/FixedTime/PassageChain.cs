using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>What the chains of passages at one point have in common.</summary>
/// <param name="Ramp">The guide.</param>
/// <param name="Members">The size of a population.</param>
/// <param name="Interval">The time between stationary samples.</param>
/// <param name="LogZ">A rough log Z, to keep weights near 1.</param>
internal sealed record PassagePlan(Ramp Ramp, int Members, double Interval, double LogZ)
{
    public const int FewestMembers = 16;

    /// <summary>The population that keeps twice the founders that it must, if so many members leave one.</summary>
    public static int MembersFor(double perFounder) =>
        (int)Math.Max(FewestMembers, 2 * Thresholds.FewestFounders * perFounder);

    public static PassagePlan Read(BinaryReader reader, int version, double time) =>
        new(Ramp.Read(reader, version, time), reader.ReadInt32(), reader.ReadDouble(), reader.ReadDouble());

    public void Write(BinaryWriter writer)
    {
        Ramp.Write(writer);
        writer.Write(Members);
        writer.Write(Interval);
        writer.Write(LogZ);
    }
}

/// <summary>
/// Passages whose starts come from one run of the stationary dynamics. Each is weighted by its Z, so the means have no
/// bias from the size of a population. The lines of its founders are uncorrelated, so each is one measurement (Chan and
/// Lai, Annals of Statistics 41, 2877).
/// </summary>
internal sealed class PassageChain(
    IReadOnlyList<Stage> stages,
    PassagePlan plan,
    IReadOnlyList<Observable> observables,
    SpatialMeasure? spatial,
    byte[] start,
    ulong seed
)
{
    public const int K = 0;
    public const int KSquared = 1;
    public const int Growth = 2;
    public const int Weight = 3;
    public const int InverseWeight = 4;

    /// <summary>The escape rate of the stationary samples, over the weight, so that its mean is an unweighted one.</summary>
    public const int Stationary = 5;
    public const int FirstObservable = 6;

    private static readonly string[] Names = ["K", "K^2", "growth", "weight", "1 / weight", "stationary"];

    // A line that has died out must still count among the starts.
    private const double LeastShare = 1e-50;

    private readonly Walker unguided = Guide.None.CreateWalker(stages[^1].Walker.Model, stages[^1].Walker.Field);
    private double kinships;

    public BatchSeries Series { get; } = new([.. Names, .. Quantity.NamesOf(observables)]);

    public SpatialSeries? Spatial { get; } = spatial is null ? null : new SpatialSeries(spatial);

    public long Passages { get; private set; }

    public long Jumps { get; private set; }

    public double Kinship => kinships / Passages;

    /// <summary>The effective number of founders in all its passages.</summary>
    public long Founders => Passages == 0 ? 0 : (long)(Passages / Kinship);

    /// <summary>The latest stationary sample.</summary>
    public byte[] Start { get; private set; } = start;

    /// <summary>The likeliest configuration at T/2 in the latest passage.</summary>
    public byte[] Middle { get; private set; } = start;

    /// <summary>Makes one more passage, or changes nothing if the time runs out.</summary>
    public void Step(Budget budget)
    {
        Model model = unguided.Model;
        var random = new RandomStream(RandomStream.Derive(seed, "starts", Passages));
        byte[][] starts =
        [
            .. Equilibrium
                .Continue(model, Start, plan.Interval, random)
                .Take(plan.Members)
                .TakeWhile(_ => !budget.IsExhausted),
        ];
        if (
            starts.Length < plan.Members
            || Passage.Run(stages, starts, RandomStream.Derive(seed, "passage", Passages), budget) is not { } passage
        )
        {
            return;
        }

        double weight = Math.Exp(Math.Clamp(passage.LogZ - plan.LogZ, -150, 150));
        foreach ((byte[] founder, Passage.Lineage line) in starts.Zip(passage.Lineages))
        {
            Add(founder, line, weight);
        }

        (Start, Middle) = (starts[^1], passage.All.Middles.MaxBy(middle => middle.Share).Cells);
        (Passages, Jumps, kinships) = (Passages + 1, Jumps + passage.Jumps, kinships + passage.Kinship);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Passages);
        writer.Write(Jumps);
        writer.Write(kinships);
        writer.WriteArray<byte>(Start);
        writer.WriteArray<byte>(Middle);
        Series.Write(writer);
        Spatial?.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        (Passages, Jumps, kinships) = (reader.ReadInt64(), reader.ReadInt64(), reader.ReadDouble());
        (Start, Middle) = (reader.ReadArray<byte>(), reader.ReadArray<byte>());
        Series.Read(reader, null);
        Spatial?.Read(reader);
    }

    private void Add(byte[] founder, Passage.Lineage line, double ofPassage)
    {
        (byte[] Cells, double Share)[] middles = [.. line.Middles];
        (double weight, int tally) = (ofPassage * plan.Members * Math.Max(LeastShare, line.Share), 0);
        double MeanOf(Observable observable) =>
            observable.PerJump is null
                ? middles.Sum(middle =>
                    middle.Share * observable.Measure(new Configuration(unguided.Model, middle.Cells))
                )
                : line.Tally(tally++) / stages[^1].End;
        unguided.Load(founder);
        double escapeRate = unguided.EscapeRate;
        Series.Add(
            [
                line.Moment(1),
                line.Moment(2),
                line.Growth(unguided),
                ofPassage,
                1 / weight,
                escapeRate / weight,
                .. observables.Select(MeanOf),
            ],
            weight
        );
        Spatial?.Add(middles, weight);
    }
}
