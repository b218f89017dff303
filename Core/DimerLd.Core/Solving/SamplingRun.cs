using System.Numerics;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Remembering;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Solving;

/// <summary>
/// Independent chains under one guide, run in stages of growing length and read after each. The stages depend neither
/// on the error that is asked for nor on the clock, so a run that is resumed or extended follows the same course.
/// </summary>
internal sealed class SamplingRun
{
    private const int ChainCount = 4;

    // Checkpoints can be taken between slices.
    private const double JumpsPerSlice = 600_000;

    private readonly PointJob job;
    private readonly Survey survey;
    private readonly ulong seed;
    private readonly StateMemory? memory;
    private ChainPlan plan;
    private Chain[] chains;
    private int generation;
    private long stageSteps;
    private long earlierJumps;

    /// <summary>Starts where the survey ended, and one chain from the ordered start if there is one.</summary>
    public SamplingRun(PointJob job, Guide guide, Survey survey, ulong seed, byte[]? ordered)
        : this(job, guide, survey, seed, null, 0)
    {
        Start(chain =>
            chain == ChainCount - 1 && ordered is not null
                ? [ordered]
                : [.. survey.Positions.Skip(2 * chain), .. survey.Positions.Take(2 * chain)]
        );
    }

    private SamplingRun(PointJob job, Guide guide, Survey survey, ulong seed, ChainPlan? plan, int generation)
    {
        (this.job, Guide, this.survey, this.seed, this.generation) = (job, guide, survey, seed, generation);
        memory = StateMemory.IfWorthwhile(
            guide.CreateWalker(job.Model, job.Field),
            survey.Positions[0],
            RandomStream.Derive(seed, "memory")
        );
        this.plan = plan ?? PlanFor(ChainPlan.FirstTime(survey));
        chains = CreateChains();
    }

    public Guide Guide { get; }

    public Survey Survey => survey;

    /// <summary>The reading after the last complete stage of the present chains.</summary>
    public Reading? Reading { get; private set; }

    /// <summary>
    /// The last reading of earlier chains, to report if time runs out before the present ones say as much.
    /// </summary>
    public Reading? Superseded { get; private set; }

    /// <summary>All jumps so far, those under shorter trajectories included.</summary>
    public long Jumps => earlierJumps + chains.Sum(chain => chain.Jumps);

    /// <summary>A θ that some chain has surely passed. If the chains end below it, they have lost that phase.</summary>
    public double ThetaReached { get; private set; } = double.NegativeInfinity;

    public IReadOnlyList<Chain> Chains => chains;

    public bool IsBetweenStages => chains.All(chain => chain.Steps == stageSteps);

    public static SamplingRun Read(BinaryReader reader, int version, PointJob job, ulong seed)
    {
        var run = new SamplingRun(
            job,
            GuideFile.Read(reader),
            Survey.Read(reader),
            seed,
            ChainPlan.Read(reader),
            reader.ReadInt32()
        );
        (run.stageSteps, run.earlierJumps, run.ThetaReached) = (
            reader.ReadInt64(),
            reader.ReadInt64(),
            reader.ReadDouble()
        );
        Array.ForEach(run.chains, chain => chain.Read(reader, version));
        run.Reading = run.IsBetweenStages && run.stageSteps > 0 ? run.ReadNow() : null;
        return run;
    }

    public void Write(BinaryWriter writer)
    {
        GuideFile.Write(writer, Guide);
        survey.Write(writer);
        plan.Write(writer);
        writer.Write(generation);
        writer.Write(stageSteps);
        writer.Write(earlierJumps);
        writer.Write(ThetaReached);
        Array.ForEach(chains, chain => chain.Write(writer));
    }

    public Reading ReadNow() => new(job.Model, job.Field, plan, chains, survey.JumpRate);

    /// <summary>Runs one slice of the present stage, or of the next if that is complete.</summary>
    public void Advance()
    {
        if (IsBetweenStages)
        {
            BeginStage();
        }

        long slice = (long)
            Math.Ceiling(JumpsPerSlice / (((survey.JumpRate * plan.Step) + 4) * Math.Max(1, plan.Population)));
        RunTo(Math.Min(stageSteps, ((chains.Min(chain => chain.Steps) / slice) + 1) * slice));
        if (IsBetweenStages)
        {
            Reading = ReadNow();
            ThetaReached = Math.Max(ThetaReached, Reading.SurelyBelowTheta);
        }
    }

    private ChainPlan PlanFor(double time) =>
        ChainPlan.For(job.Model, job.Method, memory is null ? survey : survey.WithCheapJumps(), time);

    private void BeginStage()
    {
        if (Reading is { NeedsLongerTime: true } or { Ranking.Laggards.Length: > 0 })
        {
            // All measurements so far are dropped, so choosing where to start again biases nothing.
            byte[][] positions =
            [
                .. chains.Select(
                    (chain, index) =>
                        (Reading.Ranking.Laggards.Contains(index) ? chains[Reading.Ranking.Leader] : chain).Position
                ),
            ];
            (Superseded, earlierJumps) = (Reading, Jumps);
            plan = PlanFor((Reading.NeedsLongerTime ? 2 : 1) * plan.Time) with
            {
                Theta = (Reading.Ranking.Laggards.Length > 0 ? Reading.Ranking.LeadingTheta : Reading.Theta).Value,
            };
            (Reading, stageSteps, generation) = (null, 0, generation + 1);
            chains = CreateChains();
            Start(chain => [positions[chain]]);
        }

        // Stages end on 64, 96 or 128 whole batches.
        long power = stageSteps == 0 ? 0 : 1L << BitOperations.Log2((ulong)stageSteps);
        stageSteps =
            stageSteps == 0
                ? (long)BitOperations.RoundUpToPowerOf2((ulong)(8 * plan.Segments))
                : stageSteps + (power / 2);
    }

    private void RunTo(long steps)
    {
        IChainHelpers? helpers = Guide.StoredKind is null ? null : job.Helpers;
        int processes = Math.Min(ChainCount, 1 + (helpers?.Count ?? 0));
        var away = chains
            .Index()
            .Where(chain => chain.Index % processes > 0)
            .Select(chain =>
                (
                    Chain: chain.Item,
                    Reply: helpers!.Submit(
                        (chain.Index % processes) - 1,
                        ChainTask.Request(Guide, memory is not null, plan, chain.Item, steps, job.Budget, ChainCount)
                    )
                )
            )
            .ToList();
        Chain[] here = [.. chains.Where((_, index) => index % processes == 0)];
        job.Workers.For(here.Length, index => ChainTask.Run(here[index], steps, job.Budget), job.Budget);
        away.ForEach(pending => ChainTask.Accept(pending.Reply(), pending.Chain, job.Budget));
    }

    private Chain[] CreateChains() =>
        [
            .. Enumerable
                .Range(generation * ChainCount, ChainCount)
                .Select(index =>
                    Chain.Create(
                        Guide.CreateWalker(job.Model, job.Field).Behind(memory),
                        plan,
                        job.Observables,
                        RandomStream.Derive(seed, "chain", index)
                    )
                ),
        ];

    private void Start(Func<int, byte[][]> positionsOf)
    {
        foreach ((int index, Chain chain) in chains.Index())
        {
            chain.Start(positionsOf(index));
        }
    }
}
