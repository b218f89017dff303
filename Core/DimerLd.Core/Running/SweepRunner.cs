using System.Collections.Concurrent;
using DimerLd.Core.Cluster;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Running;

/// <summary>Hears how a sweep is going. It is called from several threads.</summary>
internal interface ISweepListener
{
    /// <summary>A point is under way, and has come a fraction of it.</summary>
    void Working(SweepPoint point, string activity, double fraction);

    /// <summary>A point has its result. Where it is not <paramref name="isNew"/>, the folder already had it.</summary>
    void Finished(SweepPoint point, PointResult result, bool isNew);

    /// <summary>Something went wrong that the run has recovered from.</summary>
    void Warn(string message);
}

/// <summary>
/// Computes the points of a sweep into its folder, on threads and MPI ranks. One failure stops no other point.
/// </summary>
internal sealed class SweepRunner(ISweepListener listener, CancellationToken cancellation)
{
    private readonly ConcurrentQueue<(int Index, StoredPoint Stored)> failures = [];

    /// <summary>Computes points in memory. One failure stops no other point here either.</summary>
    /// <exception cref="OperationCanceledException">The run was stopped.</exception>
    public static (SweepPoint Point, PointResult Result)[] Evaluate(
        IReadOnlyList<SweepPoint> points,
        int threads,
        CancellationToken cancellation
    )
    {
        var workers = new Workers(threads);
        (SweepPoint, PointResult) Solve(SweepPoint asked)
        {
            try
            {
                (Point found, PointResult result) = new PointStudy(
                    asked.Variant,
                    asked.Point,
                    workers,
                    cancellation
                ).Run();
                return (asked with { Point = found }, result);
            }
            catch (Exception error) when (error is InputException or ArithmeticException)
            {
                return (asked, Failed(asked, error));
            }
        }

        return workers.Map(points.Count, index => Solve(points[index]), null);
    }

    /// <summary>Returns the failures of this run on all ranks, which the folder may have been unable to take.</summary>
    /// <exception cref="OperationCanceledException">The run was stopped; the same call resumes it.</exception>
    public (SweepPoint Point, PointResult Result)[] Run(IReadOnlyList<SweepPoint> points, int threads, MpiWorld? world)
    {
        // Large lattices first, so that the last points to finish are short ones.
        SweepPoint[] queue = [.. points.OrderByDescending(each => each.Point.Size)];
        var workers = new Workers(threads);
        byte[] Serve(int index, byte[] request)
        {
            (Variant variant, Point point) = queue[index];
            (Model model, PointSettings settings) = (variant.ModelAt(point.Size), variant.Settings);
            return ChainTask.Serve(
                model,
                point.Field,
                settings.ObservablesFor(model),
                settings.SpatialFor(model),
                request
            );
        }

        using RankTeam? team = world is null ? null : new RankTeam(world, threads, Serve, cancellation);
        int taken = 0;
        workers.For(
            threads,
            _ =>
            {
                while (
                    (team?.NextTicket() ?? Interlocked.Increment(ref taken) - 1) is var index && index < queue.Length
                )
                {
                    cancellation.ThrowIfCancellationRequested();
                    if (Compute(queue[index], workers, team?.HelpersFor(index)) is { } failure)
                    {
                        failures.Enqueue((index, failure));
                    }
                }
            }
        );
        team?.HelpUntilAllAreDone();
        return
        [
            .. from failure in world is null ? failures : Gathered(world)
            let asked = queue[failure.Index]
            select (
                asked with
                {
                    Point = asked.Point with { Field = failure.Stored.Point.Field },
                },
                failure.Stored.Result
            ),
        ];
    }

    private IEnumerable<(int Index, StoredPoint Stored)> Gathered(MpiWorld world)
    {
        void Write(BinaryWriter writer) =>
            writer.WriteList(
                failures,
                failure =>
                {
                    writer.Write(failure.Index);
                    failure.Stored.Write(writer);
                }
            );

        return world
            .AllGather(BinaryFields.ToBytes(Write))
            .SelectMany(bytes =>
                BinaryFields.FromBytes(
                    bytes,
                    reader => reader.ReadList(() => (reader.ReadInt32(), StoredPoint.Read(reader, null)))
                )
            );
    }

    // Returns the failure, if there is one.
    private StoredPoint? Compute(SweepPoint asked, Workers workers, IChainHelpers? helpers)
    {
        (Variant variant, Point point) = asked;
        (RunFolder folder, Model model) = (variant.Folder!, variant.ModelAt(point.Size));
        double seconds = variant.Settings.SecondsFor(model);
        StoredPoint Stored(Point at, PointResult result) =>
            new(at, model.Fingerprint, variant.Settings.Error, seconds, result);
        StoredPoint? earlier = null;
        try
        {
            using IDisposable claim = folder.Claim(point, cancellation);
            if (folder.RestartForNewStarts(point, model) is { Length: > 0 } added)
            {
                listener.Warn($"{point.Stem} is computed anew, with the ordered start {Definition.Listed(added)}.");
            }

            earlier = Earlier(folder, point);
            if (earlier is not null && PointStudy.IsAnswered(variant, earlier, seconds))
            {
                listener.Finished(asked, earlier.Result, isNew: false);
                return null;
            }

            listener.Working(asked, "starting", 0);
            (Point found, PointResult result) = new PointStudy(variant, point, workers, cancellation)
            {
                Helpers = helpers,
                Progress = (activity, fraction) => listener.Working(asked, activity, fraction),
            }.Run();
            folder.Save(Stored(found, result));
            listener.Finished(asked, result, isNew: true);
            return null;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            PointResult failed = Failed(asked, error);
            string old = $"These are the numbers of an earlier run, which could not be extended. {failed.Note}";
            StoredPoint failure = earlier is { Result.Status: not Status.Failed }
                ? Stored(earlier.Point, earlier.Result.Doubted(old))
                : Stored(point, failed);
            SaveIfFirst(folder, failure);
            listener.Finished(asked, failure.Result, isNew: true);
            return failure;
        }
    }

    private static PointResult Failed(SweepPoint asked, Exception error) =>
        new(
            asked.Variant.Settings.MethodFor(asked.Variant.ModelAt(asked.Point.Size)),
            Status.Failed,
            $"{error.Message.ReplaceLineEndings(" ")} {Advice(error)}"
        );

    private static string Advice(Exception error) =>
        error switch
        {
            IOException or UnauthorizedAccessException => "Make room on the disk and run the same command again.",
            _ when error.Message.Contains(".checkpoint'", StringComparison.Ordinal) =>
                "Restore that file, or delete it to start this point afresh.",
            _ => "The same command tries this point again.",
        };

    private StoredPoint? Earlier(RunFolder folder, Point point)
    {
        try
        {
            return folder.HasResult(point) ? folder.Load(point) : null;
        }
        catch (InputException damage)
        {
            listener.Warn($"{damage.Message} It is being rebuilt.");
            return null;
        }
    }

    // Other jobs' frames should show the failure too, but it must not replace a result.
    private void SaveIfFirst(RunFolder folder, StoredPoint failure)
    {
        try
        {
            if (!folder.HasResult(failure.Point))
            {
                folder.Save(failure);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            listener.Warn($"The failure of {failure.Point.Stem} could not be saved: {error.Message}");
        }
    }
}
