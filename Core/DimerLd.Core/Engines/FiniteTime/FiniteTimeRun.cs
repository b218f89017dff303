using System.Numerics;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Sampling.FixedTime;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>
/// Independent chains of passages, run in stages of growing length and read after each.
/// </summary>
internal sealed class FiniteTimeRun
{
    private const int FewestMembers = 16;
    private const int MostBytesInPopulation = 100_000_000;

    private readonly PointJob job;
    private readonly double time;
    private PassagePlan plan;
    private PassageChain[] chains;
    private int generation;
    private long stagePassages;

    private FiniteTimeRun(PointJob job, double time, PassagePlan plan, int generation, IReadOnlyList<byte[]> starts)
    {
        (this.job, this.time, this.plan, this.generation) = (job, time, plan, generation);
        chains = CreateChains(starts);
    }

    public Guide Guide => plan.Ramp.Guide;

    public IReadOnlyList<PassageChain> Chains => chains;

    public bool HasBegun => stagePassages > 0;

    public bool IsBetweenStages => chains.All(chain => chain.Passages == stagePassages);

    /// <summary>The error of k that the stage before foretold for this one; infinite if that stage was in doubt.</summary>
    public double ForetoldError { get; private set; } = double.PositiveInfinity;

    private int MostMembers => Math.Max(FewestMembers, MostBytesInPopulation / (200 + (12 * job.Model.Grid.Count)));

    public static FiniteTimeRun Begin(PointJob job, double time, Guide guide)
    {
        Model model = job.Model;
        (Ramp ramp, double perFounder) = job.Field == 0
            ? (Ramp.Unguided, 1)
            : new RampChoice(model, job.Field, time, RandomStream.Derive(job.Seed, "ramp"), job.Budget).Best(
                guide,
                job.Pipeline.EndsInRefinement ? job.Pipeline.Network : null,
                job.Settings.Error,
                job.Workers
            );
        byte[][] starts =
        [
            .. Enumerable
                .Range(0, job.Settings.Chains)
                .Select(chain => Equilibrium.Samples(model, RandomStream.Derive(job.Seed, "start", chain)).First()),
        ];
        double escapeRate = starts.Average(cells => new Configuration(model, cells).EscapeRate);
        foreach ((int index, byte[] far) in FarStarts.Of(model).Index())
        {
            starts[^(index + 1)] = FarStarts.Relaxed(
                Guide.None.CreateWalker(model, 0),
                far,
                escapeRate,
                RandomStream.Derive(job.Seed, "far", index)
            );
        }

        double interval = Equilibrium.Interval(model, escapeRate);
        var run = new FiniteTimeRun(job, time, new PassagePlan(ramp, FewestMembers, interval, 0), 0, starts);
        run.Resize(Math.Max(FewestMembers, 2 * Thresholds.FewestFounders * perFounder));
        return run;
    }

    public static FiniteTimeRun Read(BinaryReader reader, int version, PointJob job, double time)
    {
        var run = new FiniteTimeRun(
            job,
            time,
            PassagePlan.Read(reader, version, time),
            reader.ReadInt32(),
            new byte[job.Settings.Chains][]
        )
        {
            stagePassages = reader.ReadInt64(),
            ForetoldError = reader.ReadDouble(),
        };
        Array.ForEach(run.chains, chain => chain.Read(reader));
        return run;
    }

    public void Write(BinaryWriter writer)
    {
        plan.Write(writer);
        writer.Write(generation);
        writer.Write(stagePassages);
        writer.Write(ForetoldError);
        Array.ForEach(chains, chain => chain.Write(writer));
    }

    public PassageReading ReadNow() => new(job.Model, chains, plan, job.Field, time);

    /// <summary>Makes one more passage in each chain, after the remedies that a complete stage calls for.</summary>
    public void Advance()
    {
        if (IsBetweenStages && !BeginStage())
        {
            return;
        }

        long passages = chains.Min(chain => chain.Passages);
        PassageChain[] due = [.. chains.Where(chain => chain.Passages == passages)];
        job.Workers.For(due.Length, index => due[index].Step(job.Budget), job.Budget);
    }

    private bool BeginStage()
    {
        PassageReading? reading = stagePassages == 0 ? null : ReadNow();

        if (plan.Members < MostMembers && reading?.Findings is [{ Remedy: Remedy.LargerPopulation }, ..])
        {
            Resize(plan.Members * Math.Clamp(2 * reading.Lack, 2, 8));
            return false;
        }

        long before = stagePassages;
        stagePassages += 1L << Math.Max(0, BitOperations.Log2((ulong)before) - 1);
        ForetoldError = reading is { Findings: [] }
            ? reading.K.Error * Math.Sqrt((double)before / stagePassages)
            : double.PositiveInfinity;
        return true;
    }

    // All measurements so far are dropped, so that choosing the size by them biases nothing.
    private void Resize(double wanted)
    {
        int members = (int)Math.Min(wanted, MostMembers);
        var random = new RandomStream(RandomStream.Derive(job.Seed, "scale", generation));
        byte[][] starts =
        [
            .. Equilibrium
                .Continue(job.Model, chains[0].Start, plan.Interval, random)
                .Take(members)
                .TakeWhile(_ => !job.Budget.IsExhausted),
        ];
        if (
            starts.Length == members
            && Passage.Run(plan.Ramp.Stages(job.Model, job.Field, time, []), starts, random.NextBits(), job.Budget)
                is { } rough
        )
        {
            (plan, generation, stagePassages) = (plan with { Members = members, LogZ = rough.LogZ }, generation + 1, 0);
            chains = CreateChains([.. chains.Select(chain => chain.Start)]);
        }
    }

    private PassageChain[] CreateChains(IReadOnlyList<byte[]> starts) =>
        [
            .. starts.Select(
                (start, index) =>
                    new PassageChain(
                        plan.Ramp.Stages(job.Model, job.Field, time, job.Observables),
                        plan,
                        job.Observables,
                        job.Spatial,
                        start,
                        RandomStream.Derive(job.Seed, "passages", (generation * job.Settings.Chains) + index)
                    )
            ),
        ];
}
