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

    public static FiniteTimeRun Begin(PointJob job, double time, Guide guide)
    {
        Model model = job.Model;
        (Ramp ramp, double perFounder, double logZ) = job.Field == 0
            ? (Ramp.Unguided, 1, 0)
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

        int members = Math.Min(PassagePlan.MembersFor(perFounder), MostMembers(model));
        var plan = new PassagePlan(ramp, members, Equilibrium.Interval(model, escapeRate), logZ);
        return new FiniteTimeRun(job, time, plan, 0, starts);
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
        if (IsBetweenStages)
        {
            BeginStage();
        }

        long passages = chains.Min(chain => chain.Passages);
        PassageChain[] due = [.. chains.Where(chain => chain.Passages == passages)];
        job.Workers.For(due.Length, index => due[index].Step(job.Budget), job.Budget);
    }

    private static int MostMembers(Model model) =>
        Math.Max(PassagePlan.FewestMembers, MostBytesInPopulation / (200 + (12 * model.Grid.Count)));

    private void BeginStage()
    {
        PassageReading? reading = stagePassages == 0 ? null : ReadNow();

        // All measurements so far are dropped, so that choosing the size by them biases nothing.
        if (plan.Members < MostMembers(job.Model) && reading?.Findings is [{ Remedy: Remedy.LargerPopulation }, ..])
        {
            int members = (int)Math.Min(plan.Members * Math.Clamp(2 * reading.Lack, 2, 8), MostMembers(job.Model));
            plan = plan with { Members = members, LogZ = reading.Theta.Value * time };
            (generation, stagePassages) = (generation + 1, 0);
            chains = CreateChains([.. chains.Select(chain => chain.Start)]);
        }

        long before = stagePassages;
        stagePassages += 1L << Math.Max(0, BitOperations.Log2((ulong)before) - 1);
        ForetoldError = reading is { Findings: [] }
            ? reading.K.Error * Math.Sqrt((double)before / stagePassages)
            : double.PositiveInfinity;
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
