using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>
/// Measures the long-time ensemble with one population. Holding the population's size fixed biases it by order
/// 1/size. Weighting each measurement by the growth that was divided out over the last time T undoes that
/// (Hetherington, Phys. Rev. A 30, 2713), up to the same terms in T that the run checks for.
/// </summary>
internal sealed class CloningChain : Chain
{
    // The shoulders lie five eighths of T apart, and one more eighth is under way.
    private const int Eighths = 7;
    private const int MostMembersForFrames = 256;

    private readonly Walker walker;
    private readonly Population population;
    private readonly double[] growthSoFar;
    private readonly int ring;
    private readonly int firstTally;
    private readonly int founderSlot;
    private readonly Ancestry? ancestry;

    // The members at the latest count of ancestors, and some of the ancestors that this count found.
    private List<byte[]> founders = [];
    private List<byte[]> middles = [];

    // A member remembers the running integral of its signal at every step of the last time T, then the observables
    // of its ancestor between T/4 and T/2 ago, then those of a younger ancestor that will take their place. For an
    // observable of jumps they are its rate over the T/4 before, and the sums under way follow, then the slots of the
    // ancestry. Last come its mean λ over each of the latest eighths of T, the number of its ancestor at the latest
    // count of ancestors, the kinship that this count found, and its log ℓ.
    public CloningChain(
        Walker walker,
        ChainPlan plan,
        IReadOnlyList<Observable> observables,
        SpatialMeasure? spatial,
        ulong seed
    )
        : base(walker, plan, observables, spatial)
    {
        (this.walker, ring) = (walker, plan.Segments + 1);
        firstTally = ring + (2 * observables.Count);
        founderSlot = firstTally + Tallied.Length + (spatial is null ? 0 : Ancestry.Looks) + Eighths;
        population = new Population(walker, plan.Population, GuideSlot + 1, seed)
        {
            MeasuresDrifts = EndActivity.Suits(walker, plan),
        };
        ancestry = spatial is null ? null : new Ancestry(population, firstTally + Tallied.Length);
        growthSoFar = new double[ring];
    }

    public override long Renewals => Steps / Plan.Segments;

    public override long Jumps => population.Jumps;

    public override byte[] Position => population.CellsOf(population.Members[0]);

    private int KinshipSlot => founderSlot + 1;

    private int GuideSlot => founderSlot + 2;

    public override void Start(IReadOnlyList<byte[]> positions)
    {
        population.Start(positions);
        foreach (Member member in population.MeasuresDrifts ? population.Members : [])
        {
            walker.Restore(member.Snapshot);
            member.Memory[GuideSlot] = walker.LogWeight();
        }
    }

    public override IEnumerable<byte[]> Samples(int count) =>
        Enumerable
            .Range(0, count)
            .Select(index => population.Members[index * Plan.Population / count])
            .Distinct()
            .Select(population.CellsOf);

    public override IEnumerable<byte[]> Middles() => middles;

    // Members do not remember their past configurations, so a copy of the population runs on and keeps them. That is
    // worth the time only once it is a small part of the whole.
    public override IEnumerable<byte[]> Frames(int most)
    {
        if (Renewals < Thresholds.FewestRenewals)
        {
            return [Position];
        }

        var copy = new Population(walker, Math.Min(Plan.Population, MostMembersForFrames), 0, (ulong)Jumps);
        copy.Start([.. Samples(copy.Members.Length)]);
        for (int step = 0; step <= Plan.Segments; step++)
        {
            copy.Advance(Plan.Step);
            copy.Resample();
            foreach (Member member in step % StepsBetweenFrames(most) == 0 ? copy.Members : [])
            {
                member.Ancestor = [.. member.Ancestor ?? [], .. copy.CellsOf(member)];
            }
        }

        return copy.Members[0].Ancestor!.Chunk(Model.Grid.Count);
    }

    public override double[] Signal()
    {
        double[] memory = population.Members[0].Memory;
        return
        [
            .. Enumerable
                .Range(1, Plan.Segments)
                .Select(age => (memory[(Steps + age + 1) % ring] - memory[(Steps + age) % ring]) / Plan.Step),
        ];
    }

    public override void Write(BinaryWriter writer)
    {
        base.Write(writer);
        population.Write(writer);
        writer.WriteArray<double>(growthSoFar);
        writer.WriteList(founders, cells => writer.WriteArray<byte>(cells));
        writer.WriteList(middles, cells => writer.WriteArray<byte>(cells));
        ancestry?.Write(writer);
    }

    public override void Read(BinaryReader reader, int version)
    {
        base.Read(reader, version);
        population.Read(reader, version);
        reader.ReadArray<double>().CopyTo(growthSoFar, 0);
        (founders, middles) =
            version > 1 ? (reader.ReadList(reader.ReadArray<byte>), reader.ReadList(reader.ReadArray<byte>)) : ([], []);
        if (version > 1)
        {
            ancestry?.Read(reader);
        }
    }

    protected override double Move()
    {
        (int previous, int now) = ((int)(Steps % ring), (int)((Steps + 1) % ring));
        double growth = population.Advance(Plan.Step) - (Plan.Theta * Plan.Step);
        growthSoFar[now] = growthSoFar[previous] + growth;
        Span<double> measured = Measured;
        measured.Clear();
        (measured[Quantity.Growth], measured[Quantity.Decay], measured[Quantity.Accepted]) = (1, Math.Exp(-growth), 1);

        bool countsJumps = Model.Rules.CountsJumps;
        Span<double> integral = stackalloc double[9];
        foreach (Member member in population.Members)
        {
            (double[] memory, double weight) = (member.Memory, member.Weight / Plan.Population);
            memory[now] = memory[previous] + (countsJumps ? member.Last.Escape : member.Last.Observable);
            for (int eighth = 0; eighth < integral.Length; eighth++)
            {
                integral[eighth] = memory[(now + 1 + (eighth * (Plan.Segments / 8))) % ring];
            }

            Profile.Add(measured, integral, Plan.Time, 0, weight);
            Profile.AddLambda(measured, member.LocalEigenvalue - Plan.Theta, weight);
            double logGuide = memory[GuideSlot] += member.LogGuideGain;
            EndActivity.Add(
                measured,
                member.Drifts,
                member.LocalEigenvalue - Plan.Theta,
                new(integral[8] - integral[6], logGuide),
                new(integral[8] - integral[4], logGuide),
                weight
            );
            Span<double> lambdas = memory.AsSpan(founderSlot - Eighths, Eighths);
            lambdas[^1] += (member.Last.LogWeight - (Plan.Theta * Plan.Step)) * 8 / Plan.Time;
            if ((Steps + 1) % (Plan.Segments / 8) == 0)
            {
                lambdas[1..].CopyTo(lambdas);
                lambdas[^1] = 0;
            }

            Profile.AddLambdaShoulders(measured, lambdas[0], lambdas[^2], weight);
            Remember(member);
            for (int index = 0; index < ObservableCount; index++)
            {
                measured[Quantity.Observable(index)] += weight * memory[ring + index];
            }
        }

        if (population.IsUneven)
        {
            population.Resample();
        }

        if ((Steps + 1) % (Plan.Segments / 2) == 0)
        {
            CountAncestors();
        }

        double GrowthOver(int steps) =>
            Math.Exp(Math.Clamp(growthSoFar[now] - growthSoFar[(now + ring - steps) % ring], -150, 150));
        double correction = GrowthOver(Plan.Segments);
        foreach (
            var (past, part) in (ReadOnlySpan<((Quantity Share, Quantity Decay), int)>)
                [(Quantity.QuarterPast, 4), (Quantity.HalfPast, 2)]
        )
        {
            measured[past.Share] = GrowthOver(Plan.Segments / part) / correction;
            measured[past.Decay] = measured[past.Share] * measured[Quantity.Decay];
        }

        (measured[Quantity.Weight], measured[Quantity.InverseWeight]) = (correction, 1 / correction);
        measured[Quantity.Kinship] = population.Members[0].Memory[KinshipSlot];
        if (
            (Steps + 1) % (Plan.Segments / 8) == 0
            && ancestry?.Look((Steps + 1) / (Plan.Segments / 8)) is [_, ..] ancestors
        )
        {
            Spatial!.Add(ancestors, correction);
        }

        return correction;
    }

    private void Remember(Member member)
    {
        double[] memory = member.Memory;
        for (int tally = 0; tally < Tallied.Length; tally++)
        {
            memory[firstTally + tally] += member.Tallies[tally];
        }

        if (ObservableCount > 0 && Steps % (Plan.Segments / 4) == 0)
        {
            Span<double> younger = memory.AsSpan(ring + ObservableCount, ObservableCount);
            younger.CopyTo(memory.AsSpan(ring));
            Observe(population.CellsOf(member), younger);
            for (int tally = 0; tally < Tallied.Length; tally++)
            {
                (younger[Tallied[tally]], memory[firstTally + tally]) = (memory[firstTally + tally] * 4 / Plan.Time, 0);
            }
        }
    }

    private void CountAncestors()
    {
        double kinship = population
            .Members.AggregateBy(member => member.Memory[founderSlot], 0.0, (sum, member) => sum + member.Weight)
            .Sum(line => Math.Pow(line.Value / Plan.Population, 2));
        middles =
            founders.Count == 0
                ? []
                :
                [
                    .. Enumerable
                        .Range(0, MiddleCount)
                        .Select(index =>
                            founders[(int)population.Members[index * Plan.Population / MiddleCount].Memory[founderSlot]]
                        ),
                ];
        founders = [.. population.Members.Select(population.CellsOf)];
        foreach ((int index, Member member) in population.Members.Index())
        {
            (member.Memory[founderSlot], member.Memory[KinshipSlot]) = (index, kinship);
        }
    }
}
