using System.Numerics;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Remembering;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>
/// Independent chains, run in stages of growing length and read after each. Between stages they follow the remedies
/// that the checks call for. The stages depend neither on the error that is asked for nor on the clock, so a run that
/// is resumed or extended follows the same course.
/// </summary>
internal sealed class SamplingRun
{
    public const int LocalJumpsPerPooled = 3;

    private const int PlainJumpsPerGuided = 12;

    // A population spends much of its time between jumps, on each member's step.
    private const int PlainJumpsPerGuidedInCloning = 3;

    // Checkpoints can be taken between slices.
    private const double JumpsPerSlice = 600_000;

    // The power of ℓ in a plainer guide. A state that was hidden by a factor F is then hidden by about F^0.75.
    private const double Tempering = 0.75;

    private readonly PointJob job;
    private readonly ulong seed;
    private StateMemory? memory;
    private Walker probe = null!;
    private ChainPlan plan = null!;
    private Chain[] chains = [];
    private double? crossing;
    private (Survey? Survey, double? Crossing) ofSuperseded;
    private int generation;
    private long stageSteps;
    private long earlierJumps;

    /// <summary>Starts where the survey ended, and every fourth chain from the ordered start if there is one.</summary>
    public SamplingRun(PointJob job, Guide guide, Survey survey, ulong seed, byte[]? ordered, double leastTime = 0)
        : this(job, seed)
    {
        Begin(guide, survey, ordered, leastTime);
    }

    private SamplingRun(PointJob job, ulong seed) => (this.job, this.seed) = (job, seed);

    public Guide Guide { get; private set; } = Guide.None;

    public Guide PlainerGuide => Guide.Tempered(Tempering);

    public bool NeedsNewGuide => Reading?.Calls(Remedy.NewGuide) ?? false;

    public Survey Survey { get; private set; } = null!;

    /// <summary>The reading after the last complete stage of the present chains.</summary>
    public Reading? Reading { get; private set; }

    /// <summary>The last reading of earlier chains, to report if time runs out before the present ones say as much.</summary>
    public Reading? Superseded { get; private set; }

    /// <summary>The error of k that the stage before the last foretold for it; infinite if that stage was in doubt.</summary>
    public double ForetoldError { get; private set; } = double.PositiveInfinity;

    /// <summary>All jumps so far, those of earlier chains included. Unguided ones before a guide count by their cost.</summary>
    public long Jumps => earlierJumps + chains.Sum(chain => chain.Jumps);

    /// <summary>Their cost, in jumps under a local guide, which unlike the clock is the same in every run.</summary>
    public long Effort =>
        IsPooled ? Jumps * LocalJumpsPerPooled
        : Guide == Guide.None && job.Outline.EndsInRefinement
            ? Jumps / (plan.Population > 0 ? PlainJumpsPerGuidedInCloning : PlainJumpsPerGuided)
        : Jumps;

    public IReadOnlyList<Chain> Chains => chains;

    /// <summary>How many walkers share the jumps.</summary>
    public int Walkers => chains.Length * Math.Max(1, plan.Population);

    /// <summary>Whether so much happens at once that no rare burst can matter.</summary>
    public bool IsSelfAveraging =>
        job.Model.Lattice.Sites >= Thresholds.SelfAveragingSites
        && Survey.JumpRate * Survey.SweepTime >= Thresholds.SelfAveragingMoves;

    public bool IsBetweenStages => chains.All(chain => chain.Steps == stageSteps);

    /// <summary>Whether chains that started again have neither left their start, nor taken as long as the earlier ones.</summary>
    public bool IsRecovering => Reading is { HasMoved: false } && Jumps < 2 * earlierJumps;

    private bool IsPooled => Guide is WindowGuide { Pool: not null };

    public static SamplingRun Read(BinaryReader reader, int version, PointJob job, ulong seed)
    {
        var run = new SamplingRun(job, seed);
        run.Follow(GuideFile.Read(reader), Survey.Read(reader));
        (run.plan, run.generation, run.stageSteps, run.earlierJumps) = (
            ChainPlan.Read(reader),
            reader.ReadInt32(),
            reader.ReadInt64(),
            reader.ReadInt64()
        );

        // Version 1 had another number here, and its runs stopped on their own error.
        run.ForetoldError = reader.ReadDouble() is var stored && version > 1 ? stored : 0;
        run.chains = run.CreateChains();
        Array.ForEach(run.chains, chain => chain.Read(reader, version));
        run.Reading = run.IsBetweenStages && run.stageSteps > 0 ? run.ReadNow() : null;
        return run;
    }

    public void Write(BinaryWriter writer)
    {
        GuideFile.Write(writer, Guide);
        Survey.Write(writer);
        plan.Write(writer);
        writer.Write(generation);
        writer.Write(stageSteps);
        writer.Write(earlierJumps);
        writer.Write(ForetoldError);
        Array.ForEach(chains, chain => chain.Write(writer));
    }

    /// <summary>Starts again under another guide, if that is needed, or better by enough to pay for what is dropped.</summary>
    public bool Adopt(Guide guide, Survey survey, byte[]? ordered, bool isNeeded = false)
    {
        // Surveys are good to about a third. On a large lattice the chains' work is dear, so that doubt counts for them.
        double most =
            Reading is { IsTrusted: true } ? 0.5
            : IsSelfAveraging && Reading is { HasMoved: true } ? 0.7
            : 1.3;
        if (!isNeeded && !NeedsNewGuide && !(survey.WeightSpread < most * Survey.WeightSpread))
        {
            return false;
        }

        long effort = Effort;
        Supersede();
        Begin(guide, survey, ordered);

        // Cheap unguided jumps must not be charged again at the price of the new guide, or the branch would starve.
        earlierJumps = Math.Min(earlierJumps, effort / (IsPooled ? LocalJumpsPerPooled : 1));
        return true;
    }

    public Reading ReadNow() => new(probe, plan, chains, Survey.JumpRate, Guide != Guide.None);

    /// <summary>The scales under the guide that a reading was taken with.</summary>
    public Survey SurveyOf(Reading reading) => reading == Superseded ? ofSuperseded.Survey! : Survey;

    /// <summary>See <see cref="TwinMixing"/>. It depends only on how the chains of the reading began.</summary>
    public double? UnresolvedCrossing(Reading reading, IReadOnlyList<byte[]> twins)
    {
        if (reading == Superseded)
        {
            return ofSuperseded.Crossing;
        }

        if (crossing is null)
        {
            Walker walker = Guide.CreateWalker(job.Model, job.Field).Behind(memory);
            var chain = Chain.Create(walker, plan, [], RandomStream.Derive(seed, "crossings", generation));
            chain.Start(Survey.Positions);
            crossing = TwinMixing.Unresolved(chain, twins, job.Budget);
        }

        return crossing;
    }

    /// <summary>Runs one slice of the present stage, or of the next if that is complete.</summary>
    /// <param name="lostStart">The start of the phase, if the chains have lost it and must seek it again.</param>
    /// <param name="advised">What is known to be needed from outside the chains.</param>
    public void Advance(byte[]? lostStart = null, Remedy? advised = null)
    {
        if (IsBetweenStages)
        {
            ApplyRemedies(lostStart, advised);

            // Stages end on 64, 96 or 128 whole batches.
            long before = stageSteps;
            stageSteps =
                before == 0
                    ? (long)BitOperations.RoundUpToPowerOf2((ulong)(8 * plan.Segments))
                    : before + (1L << (BitOperations.Log2((ulong)before) - 1));
            ForetoldError = Reading is { IsTrusted: true }
                ? Reading.K.Error * Math.Sqrt((double)before / stageSteps)
                : double.PositiveInfinity;
        }

        try
        {
            long slice = (long)
                Math.Ceiling(JumpsPerSlice / (((Survey.JumpRate * plan.Step) + 4) * Math.Max(1, plan.Population)));
            RunTo(Math.Min(stageSteps, ((chains.Min(chain => chain.Steps) / slice) + 1) * slice));
            Reading = IsBetweenStages ? ReadNow() : Reading;
        }
        catch (GuideDivergedException) when (Guide != Guide.None)
        {
            BeginAgain(Guide.None, Survey.Positions, null);
        }
    }

    private void Follow(Guide guide, Survey survey)
    {
        (Guide, Survey, probe) = (guide, survey, guide.CreateWalker(job.Model, job.Field));
        memory = StateMemory.IfWorthwhile(probe, survey.Positions[0], RandomStream.Derive(seed, "memory"));
    }

    private void Begin(Guide guide, Survey survey, byte[]? ordered, double leastTime = 0)
    {
        Follow(guide, survey);
        plan = PlanFor(Math.Max(plan?.Time ?? leastTime, ChainPlan.FirstTime(survey, job.Method)));
        int First(int chain) => 2 * chain % survey.Positions.Count;
        Start(chain =>
            chain % PointSettings.DefaultChains == PointSettings.DefaultChains - 1 && ordered is not null
                ? [ordered]
                : [.. survey.Positions.Skip(First(chain)), .. survey.Positions.Take(First(chain))]
        );
    }

    private void BeginAgain(Guide guide, IReadOnlyList<byte[]> positions, byte[]? ordered)
    {
        Supersede();
        Begin(
            guide,
            Survey.Take(job.Model, job.Field, guide, positions, RandomStream.Derive(seed, "again", generation)),
            ordered
        );
    }

    // All measurements so far are dropped, so choosing where and how to start again biases nothing.
    private void Supersede()
    {
        if (Reading is not null)
        {
            (Superseded, ofSuperseded) = (Reading, (Survey, crossing));
        }

        (earlierJumps, Reading, crossing, stageSteps, generation) = (Jumps, null, null, 0, generation + 1);
    }

    private ChainPlan PlanFor(double time) =>
        ChainPlan.For(job.Model, job.Method, memory is null ? Survey : Survey.WithCheapJumps(), time);

    private void ApplyRemedies(byte[]? lostStart, Remedy? advised)
    {
        if (Reading is not { } reading)
        {
            return;
        }

        int[] laggards = reading.Ranking.Laggards;
        byte[][] positions =
        [
            .. chains.Select(
                (chain, index) =>
                    lostStart ?? (laggards.Contains(index) ? chains[reading.Ranking.Leader] : chain).Position
            ),
        ];
        bool hides = advised == Remedy.PlainerGuide || reading.Findings is [{ Remedy: Remedy.PlainerGuide }, ..];
        if (Guide != Guide.None && (hides || (lostStart is not null && reading.Evidence.Hidden > 1)))
        {
            BeginAgain(PlainerGuide, positions, null);
            return;
        }

        // A covered bias keeps the error from shrinking, which matters once two sound stages have not been enough.
        bool isHeldUp = reading is { IsTrusted: true, Estimates.Bias: > 0 } && double.IsFinite(ForetoldError);

        // A phase melts from the ends of a trajectory, so a longer one holds it better.
        bool lengthens =
            reading.Calls(Remedy.LongerTime) || advised == Remedy.LongerTime || isHeldUp || lostStart is not null;

        // Ancestors are in proportion to the members, and thin out with time. Half as many again spares a further restart.
        double lack =
            1.5
            * Thresholds.FewestAncestors
            * (lengthens ? 2 : 1)
            / (reading.Evidence.Population?.Ancestors ?? double.NaN);
        double least = reading.Calls(Remedy.LargerPopulation) ? 2 : 1;
        int members = (int)(plan.Population * (lack > least && (lengthens || least > 1) ? Math.Min(lack, 6) : least));
        ChainPlan next = PlanFor((lengthens ? 2 : 1) * plan.Time).WithPopulation(job.Model, members);
        if (
            lengthens
            || laggards.Length > 0
            || reading.Calls(Remedy.FreshChains)
            || (least > 1 && next.Population > plan.Population)
        )
        {
            Supersede();
            plan = next with
            {
                Theta =
                    (laggards.Length > 0 ? reading.Ranking.LeadingTheta : reading.Theta).Value is var theta
                    && double.IsFinite(theta)
                        ? theta
                        : plan.Theta,
            };
            Start(chain => [positions[chain]]);
        }
    }

    private void RunTo(long steps)
    {
        IChainHelpers? helpers = Guide.StoredKind is null ? null : job.Helpers;
        int processes = Math.Min(job.Settings.Chains, 1 + (helpers?.Count ?? 0));
        var away = chains
            .Index()
            .Where(chain => chain.Index % processes > 0)
            .Select(chain =>
                (
                    Chain: chain.Item,
                    Reply: helpers!.Submit(
                        (chain.Index % processes) - 1,
                        ChainTask.Request(
                            Guide,
                            memory is not null,
                            plan,
                            chain.Item,
                            steps,
                            job.Budget,
                            job.Settings.Chains
                        )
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
                .Range(generation * job.Settings.Chains, job.Settings.Chains)
                .Select(index =>
                    Chain.Create(
                        Guide.CreateWalker(job.Model, job.Field).Behind(memory),
                        plan,
                        job.Observables,
                        RandomStream.Derive(seed, "chain", index),
                        job.Spatial
                    )
                ),
        ];

    private void Start(Func<int, byte[][]> positionsOf)
    {
        chains = CreateChains();
        foreach ((int index, Chain chain) in chains.Index())
        {
            chain.Start(positionsOf(index));
        }
    }
}
