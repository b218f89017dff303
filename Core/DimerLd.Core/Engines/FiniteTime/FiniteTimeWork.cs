using DimerLd.Core.Guides;
using DimerLd.Core.Sampling;
using DimerLd.Core.Sampling.FixedTime;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Engines;

/// <summary>
/// The long-time limit comes first: it gives the guide, and tells of a phase that trajectories from the stationary
/// state could miss. Passages then sample the open ends.
/// </summary>
internal sealed class FiniteTimeWork(PointJob job, double time, Func<PointJob, LongTimeLimit> solve) : IWork
{
    private const double ShareOfLimit = 0.5;
    private const double ErrorOfLimit = 0.03;

    // No run starts so many trajectories.
    private const double Hopeless = 1e10;

    private FiniteTimeRun? run;
    private LongTimeLimit? limit;
    private Nucleation? nucleation;
    private double secondsOfLimit;
    private bool wasHurried;

    public Cost Cost =>
        Cost.OfSampling(job, run is null ? 0 : job.LongRun + run.Chains.Sum(chain => chain.Jumps), Evidence);

    public Evidence Evidence =>
        run is { HasBegun: true, IsBetweenStages: true } ? Judged(run.ReadNow()) : Evidence.None;

    public bool IsMidway => run is { IsBetweenStages: false };

    public bool IsFinished =>
        Evidence is { IsTrusted: true } found
        && found.Findings.All(finding => finding.Remedy == Remedy.OtherSettings)
        && (found with { K = found.K with { Error = Math.Max(found.K.Error, run!.ForetoldError) } }).IsWithin(
            job.Settings.Error
        );

    /// <summary>Null at s = 0, where the stationary state is the only phase.</summary>
    private LongTimeLimit? Limit => job.Field == 0 ? null : limit ??= SolveLimit();

    public void Advance(Turn turn)
    {
        if (run is null)
        {
            run = FiniteTimeRun.Begin(job, time, Limit?.Guide ?? Guide.None);
            wasHurried = job.Budget.IsExhausted;
            return;
        }

        job.Progress(Invariant($"sampling T = {time}"), job.Budget.Spent / job.Budget.Limit);
        run.Advance();
    }

    public Report Report()
    {
        if (run is null)
        {
            return new Report(Evidence.None);
        }

        PassageReading reading = run.ReadNow();
        SpatialSeries[] spatial = [.. run.Chains.Select(chain => chain.Spatial).OfType<SpatialSeries>()];
        var report = new Report(Judged(reading))
        {
            Rate = reading.Rate,
            Spatial =
                spatial.Length == 0
                    ? null
                    : SpatialSeries.Tables(spatial, run.Chains.Sum(chain => chain.Founders), 1, run.Chains[0].Middle),
            Guide = run.Guide,
            Rounds = Limit?.Rounds ?? [],
            Frames = [run.Chains[0].Middle],
            Time = time,
            RHat = reading.Evidence.RHat,
            EffectiveSamples = reading.EffectiveSamples,
        };
        return new SideResults(
            job.Model,
            reading.Chi,
            job.Observables.Select((each, index) => (each, reading.Observable(index)))
        ).Into(report, []);
    }

    // A ramp that was chosen in a hurry is not kept.
    public void Write(BinaryWriter checkpoint)
    {
        checkpoint.Write(secondsOfLimit);
        checkpoint.WriteOptional(wasHurried || run?.Guide.StoredKind is null ? null : run, kept =>
            kept.Write(checkpoint)
        );
    }

    public void Read(BinaryReader checkpoint, int version)
    {
        secondsOfLimit = version > 1 ? checkpoint.ReadDouble() : 0;
        run = version == 1 || checkpoint.ReadBoolean() ? FiniteTimeRun.Read(checkpoint, version, job, time) : null;
    }

    private LongTimeLimit SolveLimit()
    {
        // Its own checkpoint brings its earlier seconds along.
        job.Budget.Add(-secondsOfLimit);
        return job.Budget.Within(ShareOfLimit * job.Budget.Limit, budget =>
        {
            PointSettings settings = job.Settings with
            {
                Method = job.Method,
                Time = null,
                Error = ErrorOfLimit,
                Observables = [],
                Correlations = false,
            };
            var lasting = new PointJob(job.Model, job.Field, settings, job.Workers, budget)
            {
                CheckpointPath = job.CheckpointPath,
                Continuation = job.Continuation,
                Progress = (activity, fraction) => job.Progress(activity, ShareOfLimit * fraction),
            };
            LongTimeLimit found = solve(lasting);
            (secondsOfLimit, job.LearnSeconds) = (budget.Spent, lasting.LearnSeconds);
            return found;
        });
    }

    private Evidence Judged(PassageReading reading) =>
        new(reading.Theta, reading.K)
        {
            IsTrusted = reading.Findings.Count == 0,
            Findings = [.. reading.Findings, .. MissedPhase(reading)],
            Terms = [new("sampling noise", reading.Theta.Error, reading.K.Error)],
            Floor = double.MinValue,
            CoversAllPhases = true,
            SmallestK = reading.Evidence.SmallestK(reading.K, reading.EscapeRate),
        };

    // A phase that none of n trajectories has reached has a weight of about e^(θT)/n at most, and less if it is known to be rarer.
    private Finding[] MissedPhase(PassageReading reading)
    {
        if (Limit is not { } lasting)
        {
            return [];
        }

        bool isAlike = Math.Abs(reading.K.Value - lasting.K) < Thresholds.PhaseGap * Math.Abs(reading.K.Value);
        bool growsAsFast =
            (lasting.Theta - reading.Growth.Value - (Thresholds.Likely * reading.Growth.Error)) * time < 1;
        if (lasting.IsSettled && (isAlike || growsAsFast))
        {
            return [];
        }

        double needed = Math.Exp((lasting.Theta - reading.Theta.Value) * time) / Thresholds.MostUnseenShare;
        if (lasting is { IsSettled: true, Cells: { } cells } && needed > reading.Trajectories)
        {
            nucleation ??= new Nucleation(
                job.Model,
                job.Field,
                lasting.Guide,
                cells,
                RandomStream.Derive(job.Seed, "melt")
            );
            needed = Math.Min(
                needed,
                nucleation.TrajectoriesNeeded(lasting.Theta - reading.Theta.Value, time, reading.K.Value)
            );
        }

        string unreached =
            $"no trajectory reached the phase '{lasting.Phase}', which wins at long times and may matter at this one";
        return needed <= reading.Trajectories ? []
            : !lasting.IsSettled ? [new("the long-time limit, which tells of other phases, has not converged")]
            : needed > Hopeless ? [new(unreached, Remedy.OtherSettings, "Try a shorter time or a smaller lattice.")]
            : [new(unreached)];
    }
}
