using System.Diagnostics;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Sampling.FixedTime;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// Computes one point at a finite time. The long-time limit comes first: it gives the guide, and tells of a phase that
/// trajectories from the stationary state could miss. Passages then sample the open ends.
/// </summary>
internal sealed class FiniteTimePoint(PointJob job, double time)
{
    private const double ShareOfLimit = 0.5;
    private const double ErrorOfLimit = 0.03;
    private const double LeastSecondsBetweenSaves = 2;

    // The share of Z that an unseen phase may hold.
    private const double Negligible = 0.01;

    // No run starts so many trajectories.
    private const double Hopeless = 1e10;

    private static readonly StoredFile Format = new("passages", 1);

    private string? Path => job.CheckpointPath is null ? null : RunsPath(job.CheckpointPath);

    private string Identity =>
        Invariant(
            $"{job.Model.Fingerprint}; s = {job.Field:R}; T = {time:R}; seed {job.Settings.Seed}; {job.Spatial?.Moments}"
        ) + job.Settings.ChainsInIdentity;

    /// <summary>Where the passages are kept, beside the checkpoint of the long-time limit.</summary>
    public static string RunsPath(string checkpoint) =>
        System.IO.Path.ChangeExtension(checkpoint, "passages.checkpoint");

    public PointResult Solve()
    {
        job.Model.CheckTime(time);
        PointResult? limit = job.Field == 0 ? null : Limit();
        double began = job.Budget.Spent;
        FiniteTimeRun run = Load() ?? FiniteTimeRun.Begin(job, time, limit?.Guide ?? Guide.None);

        // A ramp that was chosen in a hurry is not kept.
        bool isWorthKeeping = !job.Budget.IsExhausted && run.Guide.StoredKind is not null;
        (var clock, double due) = (Stopwatch.StartNew(), LeastSecondsBetweenSaves);
        while (!(run.IsBetweenStages && IsDone(run, limit)) && !job.Budget.IsExhausted)
        {
            job.Progress(Invariant($"sampling T = {time}"), job.Budget.Spent / job.Budget.Limit);
            run.Advance();
            if (isWorthKeeping && clock.Elapsed.TotalSeconds is var now && now >= due)
            {
                Save(run, job.Budget.Spent - began);
                due = now + Math.Max(LeastSecondsBetweenSaves, 20 * (clock.Elapsed.TotalSeconds - now));
            }
        }

        if (isWorthKeeping)
        {
            Save(run, job.Budget.Spent - began);
        }

        return Report(run, limit);
    }

    private PointResult Limit() =>
        job.Budget.Within(
            ShareOfLimit * job.Budget.Limit,
            budget =>
            {
                // With its method named, a point is sampled wherever no set solves it, and so leaves a guide.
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
                    Ladder = job.Ladder,
                    Progress = (activity, fraction) => job.Progress(activity, ShareOfLimit * fraction),
                };
                return new SampledPoint(lasting).Solve();
            }
        );

    /// <summary>
    /// How many trajectories must be started to rule out the phase of the long-time limit, or 0 if they are in it. A
    /// phase that none of n has reached has a weight of about e^(θT)/n at most.
    /// </summary>
    private double TrajectoriesNeeded(PassageReading reading, PointResult? limit)
    {
        if (limit is null)
        {
            return 0;
        }

        int sites = job.Model.Lattice.Sites;
        double theta = sites * limit.LosingBranches.Append(limit).Max(phase => phase.Theta.Value);
        bool isAlike =
            Math.Abs(reading.K.Value - (sites * limit.K.Value)) < Thresholds.PhaseGap * Math.Abs(reading.K.Value);
        bool growsAsFast = (theta - reading.Growth.Value - (Thresholds.Likely * reading.Growth.Error)) * time < 1;
        return limit.Status == Status.Ok && (isAlike || growsAsFast) ? 0
            : double.IsNaN(theta) ? double.PositiveInfinity
            : Math.Exp((theta - reading.Theta.Value) * time) / Negligible;
    }

    private bool IsPrecise(FiniteTimeRun run, PassageReading reading)
    {
        bool mayBeZero =
            Math.Abs(reading.K.Value) < Thresholds.NearZero * reading.K.Error
            && reading.Evidence.Jumps >= Thresholds.CheapJumps;
        double floor = reading.EscapeRate * (mayBeZero ? Thresholds.SmallestScale : Thresholds.SmallestK);
        return Math.Max(reading.K.Error, run.ForetoldError)
            <= job.Settings.Error * Math.Max(Math.Abs(reading.K.Value), floor);
    }

    private bool IsDone(FiniteTimeRun run, PointResult? limit) =>
        run.ReadNow() is { Findings: [] } reading
        && IsPrecise(run, reading)
        && TrajectoriesNeeded(reading, limit) is var needed
        && (needed <= reading.Trajectories || (needed > Hopeless && limit!.Status == Status.Ok));

    private PointResult Report(FiniteTimeRun run, PointResult? limit)
    {
        (PassageReading reading, double perSite) = (run.ReadNow(), 1.0 / job.Model.Lattice.Sites);
        double needed = TrajectoriesNeeded(reading, limit);
        string? doubt =
            reading.Findings is [var finding, ..] ? $"Not converged: {finding.Cause}. {finding.Advice}"
            : needed <= reading.Trajectories ? null
            : limit!.Status != Status.Ok
                ? "In doubt: the long-time limit, which tells of other phases, has not converged. Try more seconds."
            : $"In doubt: no trajectory reached the phase '{limit.Branch}', which wins at long times and may matter at this one. "
                + (needed > Hopeless ? "Try a shorter time or a smaller lattice." : "Try more seconds.");
        string note = IsPrecise(run, reading)
            ? ""
            : Invariant($"The {job.Budget.Limit:G4} CPU seconds ran out before the error was as small as asked.");
        SpatialSeries[] spatial = [.. run.Chains.Select(chain => chain.Spatial).OfType<SpatialSeries>()];
        return new PointResult(Method.Cloning, doubt is null ? Status.Ok : Status.Unconverged, doubt ?? note)
        {
            Theta = reading.Theta.Times(perSite),
            K = reading.K.Times(perSite),
            Chi = reading.Chi.Times(perSite),
            Rate = reading.Rate.Times(perSite),
            Observables =
            [
                .. job.Observables.Select((observable, index) => (observable.Name, reading.Observable(index))),
            ],
            Spatial =
                spatial.Length == 0
                    ? null
                    : SpatialSeries.Tables(spatial, run.Chains.Sum(chain => chain.Passages), 1, run.Chains[0].Middle),
            Branch = Model.StationaryStart,
            Guide = run.Guide,
            Rounds = limit?.Rounds ?? [],
            Trajectory = [new Configuration(job.Model, run.Chains[0].Middle)],
            Time = time,
            RHat = reading.Evidence.RHat,
            EffectiveSamples = reading.EffectiveSamples,
            Seconds = job.Budget.Spent,
            LearnSeconds = limit?.LearnSeconds ?? 0,
        };
    }

    private FiniteTimeRun? Load() =>
        !File.Exists(Path)
            ? null
            : Format.Read(
                Path,
                reader =>
                {
                    string identity = reader.ReadString();
                    InputException.Require(
                        identity == Identity,
                        $"The checkpoint '{Path}' belongs to other settings: {identity}."
                    );
                    job.Budget.Add(reader.ReadDouble());
                    return FiniteTimeRun.Read(reader, job, time);
                }
            );

    private void Save(FiniteTimeRun run, double seconds)
    {
        if (Path is not null)
        {
            Format.Write(
                Path,
                writer =>
                {
                    writer.Write(Identity);
                    writer.Write(seconds);
                    run.Write(writer);
                }
            );
        }
    }
}
