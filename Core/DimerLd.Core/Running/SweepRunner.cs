using System.Collections.Concurrent;
using DimerLd.Core.Cluster;
using DimerLd.Core.Engines;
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
    void Working(Point point, string activity, double fraction);

    /// <summary>A point has its result. Where it is not <paramref name="isNew"/>, the folder already had it.</summary>
    void Finished(Point point, PointResult result, bool isNew);

    /// <summary>Something went wrong that the run has recovered from.</summary>
    void Warn(string message);
}

/// <summary>
/// Computes the points of a sweep into its folder, on threads and MPI ranks. One failure stops no other point.
/// </summary>
internal sealed class SweepRunner(
    RunFolder folder,
    Func<int, Model> modelOf,
    PointSettings settings,
    ISweepListener listener,
    CancellationToken cancellation
)
{
    private readonly ConcurrentQueue<StoredPoint> failures = [];
    private readonly Continuation continuation = new(folder.AnchorsPath);

    /// <summary>Computes points in memory. One failure stops no other point here either.</summary>
    /// <exception cref="OperationCanceledException">The run was stopped.</exception>
    public static (Point Point, PointResult Result)[] Evaluate(
        IReadOnlyList<Point> points,
        Func<int, Model> modelOf,
        PointSettings settings,
        int threads,
        CancellationToken cancellation
    )
    {
        (var workers, var shared) = (new Workers(threads), new Continuation());
        PointResult Solve(Model model, double s)
        {
            Budget.StartCounting();
            var budget = new Budget(settings.SecondsFor(model), 0, cancellation);
            try
            {
                return Solver.Solve(new PointJob(model, s, settings, workers, budget) { Continuation = shared });
            }
            catch (Exception error) when (error is InputException or ArithmeticException)
            {
                return Failed(model, settings, error);
            }
        }

        return workers.Map(points.Count, index => (points[index], Solve(modelOf(points[index].Size), points[index].Field)), null);
    }

    /// <summary>Returns the failures of this run on all ranks, which the folder may have been unable to take.</summary>
    /// <exception cref="OperationCanceledException">The run was stopped; the same call resumes it.</exception>
    public IReadOnlyList<StoredPoint> Run(IReadOnlyList<Point> points, int threads, MpiWorld? world)
    {
        // Large lattices first, so that the last points to finish are short ones.
        Point[] queue = [.. points.OrderByDescending(point => point.Size)];
        var workers = new Workers(threads);
        byte[] Serve(int index, byte[] request) =>
            ChainTask.Serve(
                modelOf(queue[index].Size),
                queue[index].Field,
                settings.ObservablesFor(modelOf(queue[index].Size)),
                settings.SpatialFor(modelOf(queue[index].Size)),
                request
            );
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
                    Compute(queue[index], workers, team?.HelpersFor(index));
                }
            }
        );
        if (team is null)
        {
            return [.. failures];
        }

        team.HelpUntilAllAreDone();
        return
        [
            .. world!
                .AllGather(BinaryFields.ToBytes(writer => writer.WriteList(failures, failure => failure.Write(writer))))
                .SelectMany(bytes =>
                    BinaryFields.FromBytes(bytes, reader => reader.ReadList(() => StoredPoint.Read(reader, null)))
                ),
        ];
    }

    private void Compute(Point point, Workers workers, IChainHelpers? helpers)
    {
        Model model = modelOf(point.Size);
        double seconds = settings.SecondsFor(model);
        StoredPoint Stored(PointResult result) => new(point, model.Fingerprint, settings.Error, seconds, result);
        StoredPoint? earlier = null;
        try
        {
            using IDisposable claim = folder.Claim(point, cancellation);
            if (folder.RestartForNewStarts(point, model) is { Length: > 0 } added)
            {
                listener.Warn($"{point.Stem} is computed anew, with the ordered start {Definition.Listed(added)}.");
            }

            earlier = Earlier(point);
            if (earlier?.Answers(settings.Error, seconds) == true)
            {
                listener.Finished(point, earlier.Result, isNew: false);
                return;
            }

            listener.Working(point, "starting", 0);
            Budget.StartCounting();
            PointResult result = Solver.Solve(
                new PointJob(model, point.Field, settings, workers, new Budget(seconds, 0, cancellation))
                {
                    CheckpointPath = folder.CheckpointPath(point),
                    Helpers = helpers,
                    Continuation = continuation,
                    Progress = (activity, fraction) => listener.Working(point, activity, fraction),
                }
            );
            folder.Save(Stored(result));
            listener.Finished(point, result, isNew: true);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            PointResult failed = Failed(model, settings, error);
            var failure = Stored(
                earlier is { Result.Status: not Status.Failed }
                    ? earlier.Result.Doubted(
                        $"These are the numbers of an earlier run, which could not be extended. {failed.Note}"
                    )
                    : failed
            );
            failures.Enqueue(failure);
            SaveIfFirst(failure);
            listener.Finished(point, failure.Result, isNew: true);
        }
    }

    private static PointResult Failed(Model model, PointSettings settings, Exception error) =>
        new(settings.MethodFor(model), Status.Failed, $"{error.Message.ReplaceLineEndings(" ")} {Advice(error)}");

    private static string Advice(Exception error) =>
        error switch
        {
            IOException or UnauthorizedAccessException => "Make room on the disk and run the same command again.",
            _ when error.Message.Contains(".checkpoint'", StringComparison.Ordinal) =>
                "Restore that file, or delete it to start this point afresh.",
            _ => "The same command tries this point again.",
        };

    private StoredPoint? Earlier(Point point)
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
    private void SaveIfFirst(StoredPoint failure)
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
