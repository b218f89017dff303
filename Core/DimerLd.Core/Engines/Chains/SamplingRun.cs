using System.Numerics;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>
/// Chains that run in stages of growing length, and start again between stages where the checks call for it. All
/// measurements so far are then dropped, so choosing where and how to start again biases nothing.
/// </summary>
internal sealed class SamplingRun
{
    public const int LocalJumpsPerPooled = 3;

    private const int PlainJumpsPerGuided = 12;

    // A population spends much of its time between jumps, on each member's step.
    private const int PlainJumpsPerGuidedInCloning = 3;

    private readonly PointJob job;
    private readonly ulong seed;
    private long earlierJumps;

    /// <summary>Starts where the survey ended, but of every four chains the last ones from some other starts.</summary>
    public SamplingRun(
        PointJob job,
        Guide guide,
        Survey survey,
        ulong seed,
        IReadOnlyList<byte[]> others,
        double leastTime = 0
    )
    {
        (this.job, this.seed) = (job, seed);
        Current = Begin(guide, survey, others, leastTime, 0);
    }

    private SamplingRun(PointJob job, ulong seed, ChainGroup chains) =>
        (this.job, this.seed, Current) = (job, seed, chains);

    public ChainGroup Current { get; private set; }

    /// <summary>The last chains with a reading that were replaced, in case time runs out before the present ones say as much.</summary>
    public ChainGroup? Earlier { get; private set; }

    public Guide Guide => Current.Guide;

    public Survey Survey => Current.Survey;

    public Reading? Reading => Current.Reading;

    public bool IsBetweenStages => Current.IsBetweenStages;

    public bool NeedsNewGuide => Reading?.Calls(Remedy.NewGuide) ?? false;

    /// <summary>The error of k that the stage before the last foretold for it; infinite if that stage was in doubt.</summary>
    public double ForetoldError { get; private set; } = double.PositiveInfinity;

    /// <summary>All jumps so far, those of earlier chains included. Unguided ones before a guide count by their cost.</summary>
    public long Jumps => earlierJumps + Current.Chains.Sum(chain => chain.Jumps);

    /// <summary>Their <see cref="Cost"/>.</summary>
    public long Effort =>
        Current.IsPooled ? Jumps * JumpCost
        : Guide == Guide.None && job.Pipeline.EndsInRefinement
            ? Jumps / (Current.Plan.Population > 0 ? PlainJumpsPerGuidedInCloning : PlainJumpsPerGuided)
        : Jumps;

    /// <summary>How many walkers share the jumps.</summary>
    public int Walkers => Current.Chains.Count * Math.Max(1, Current.Plan.Population);

    /// <summary>Whether so much happens at once that no rare burst can matter.</summary>
    public bool IsSelfAveraging =>
        job.Model.Lattice.Sites >= Thresholds.SelfAveragingSites
        && Survey.JumpRate * Survey.SweepTime >= Thresholds.SelfAveragingMoves;

    /// <summary>Whether chains that started again have neither left their start, nor taken as long as the earlier ones.</summary>
    public bool IsRecovering => Reading is { HasMoved: false } && Jumps < 2 * earlierJumps;

    private int JumpCost => Guide is WindowGuide { Pool: not null, IsBare: false } ? LocalJumpsPerPooled : 1;

    public static SamplingRun Read(BinaryReader reader, int version, PointJob job, ulong seed)
    {
        ChainGroup chains = new ChainGroup(job, GuideFile.Read(reader), Survey.Read(reader), seed).With(
            ChainPlan.Read(reader),
            reader.ReadInt32()
        );
        chains.StageSteps = reader.ReadInt64();
        var run = new SamplingRun(job, seed, chains)
        {
            earlierJumps = reader.ReadInt64(),

            // Version 1 had another number here, and its runs stopped on their own error.
            ForetoldError = reader.ReadDouble() is var stored && version > 1 ? stored : 0,
        };
        chains.EarlierDuration = version > 2 ? reader.ReadDouble() : 0;
        foreach (Chain chain in chains.Chains)
        {
            chain.Read(reader, version);
        }

        chains.ReadIfDue();
        return run;
    }

    public void Write(BinaryWriter writer)
    {
        GuideFile.Write(writer, Guide);
        Survey.Write(writer);
        Current.Plan.Write(writer);
        writer.Write(Current.Generation);
        writer.Write(Current.StageSteps);
        writer.Write(earlierJumps);
        writer.Write(ForetoldError);
        writer.Write(Current.EarlierDuration);
        foreach (Chain chain in Current.Chains)
        {
            chain.Write(writer);
        }
    }

    /// <summary>Starts again under another guide, if that is needed, or better by enough to pay for what is dropped.</summary>
    public bool Adopt(Guide guide, Survey survey, Func<IReadOnlyList<byte[]>> others, bool isNeeded = false)
    {
        // Surveys are good to about a third. For a large lattice or a wave the chains' work is dear, so that doubt counts for them.
        double most =
            Reading is { IsTrusted: true } ? 0.5
            : (IsSelfAveraging || Current.IsPooled) && Reading is { HasMoved: true } ? 0.7
            : 1.3;
        if (!isNeeded && !NeedsNewGuide && !(survey.WeightSpread < most * Survey.WeightSpread))
        {
            return false;
        }

        long effort = Effort;
        Replace(Begin(guide, survey, others(), Current.Plan.Time, Current.Generation + 1));

        // Cheap unguided jumps must not be charged again at the price of the new guide, or the phase would starve.
        earlierJumps = Math.Min(earlierJumps, effort / JumpCost);
        return true;
    }

    /// <summary>Runs one slice of the present stage, or of the next if that is complete. See <see cref="Restart.IfDue"/>.</summary>
    public void Advance(byte[]? lostStart = null, Remedy? advised = null, double leastTime = 0)
    {
        if (IsBetweenStages)
        {
            switch (Restart.IfDue(job.Model, this, lostStart, advised, leastTime))
            {
                case { Plan: { } plan, Positions: var positions }:
                    Replace(Current.With(plan, Current.Generation + 1).StartedAt(chain => [positions[chain]]));
                    Current.EarlierDuration = Math.Max(Current.EarlierDuration, Earlier!.Reading!.Duration);
                    break;
                case { Positions: var positions }:
                    BeginAgain(Current.PlainerGuide, positions);
                    break;
            }

            // Stages end on 64, 96 or 128 whole batches.
            long before = Current.StageSteps;
            Current.StageSteps =
                before == 0
                    ? (long)BitOperations.RoundUpToPowerOf2((ulong)(8 * Current.Plan.Segments))
                    : before + (1L << (BitOperations.Log2((ulong)before) - 1));
            ForetoldError = Reading is { IsTrusted: true }
                ? Reading.K.Error * Math.Sqrt((double)before / Current.StageSteps)
                : double.PositiveInfinity;
        }

        try
        {
            double jumpsPerStep = ((Survey.JumpRate * Current.Plan.Step) + 4) * Math.Max(1, Current.Plan.Population);
            long slice = (long)Math.Ceiling(Cost.Slice / jumpsPerStep);
            Current.RunTo(
                Math.Min(Current.StageSteps, ((Current.Chains.Min(chain => chain.Steps) / slice) + 1) * slice)
            );
        }
        catch (GuideDivergedException) when (Guide != Guide.None)
        {
            BeginAgain(Guide.None, Survey.Positions);

            // A guide that diverged may have hidden anything from the chains before.
            Earlier = null;
        }
    }

    private ChainGroup Begin(Guide guide, Survey survey, IReadOnlyList<byte[]> others, double leastTime, int generation)
    {
        var chains = new ChainGroup(job, guide, survey, seed);
        int First(int chain) => 2 * chain % survey.Positions.Count;
        return chains
            .With(chains.PlanFor(Math.Max(leastTime, ChainPlan.FirstTime(survey, job.Sampler))), generation)
            .StartedAt(chain =>
                others.ElementAtOrDefault(PointSettings.DefaultChains - 1 - (chain % PointSettings.DefaultChains))
                    is { } other
                    ? [other]
                    : [.. survey.Positions.Skip(First(chain)), .. survey.Positions.Take(First(chain))]
            );
    }

    private void BeginAgain(Guide guide, IReadOnlyList<byte[]> positions)
    {
        int generation = Current.Generation + 1;
        Survey survey = Survey.Take(
            job.Model,
            job.Field,
            guide,
            positions,
            RandomStream.Derive(seed, "again", generation)
        );
        Replace(
            Begin(
                guide,
                survey,
                [.. positions.Take(PointSettings.DefaultChains).Skip(1).Reverse()],
                Current.Plan.Time,
                generation
            )
        );
    }

    private void Replace(ChainGroup next) =>
        (Earlier, earlierJumps, Current) = (Reading is null ? Earlier : Current, Jumps, next);
}
