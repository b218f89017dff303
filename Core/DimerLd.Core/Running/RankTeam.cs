using System.Collections.Concurrent;
using System.Text;
using DimerLd.Core.Cluster;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Running;

/// <summary>
/// Shares a sweep between MPI ranks. Rank 0 hands out points by ticket. A rank that finds none left is lent to one
/// that is still busy, and advances chains for it.
/// </summary>
internal sealed class RankTeam : IDisposable
{
    private const int HeaderBytes = 2 * sizeof(int);

    private readonly MpiWorld world;
    private readonly Func<int, byte[], byte[]> serve;
    private readonly CancellationToken cancellation;
    private readonly TaskScheduler servers;
    private readonly Thread listener;
    private readonly TaskCompletionSource allDone = new();
    private readonly ConcurrentDictionary<int, TaskCompletionSource<byte[]>> awaited = [];
    private readonly List<int> helpers = [];

    // Rank 0 only: the ranks that still have points, each with the ranks lent to it.
    private readonly Dictionary<int, List<int>> lentToBusyRank;
    private int nextTicket;
    private int lastRequest;
    private volatile bool isDisposed;

    public RankTeam(MpiWorld world, int threads, Func<int, byte[], byte[]> serve, CancellationToken cancellation)
    {
        (this.world, this.serve, this.cancellation) = (world, serve, cancellation);
        servers = new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, threads).ConcurrentScheduler;
        lentToBusyRank = Enumerable.Range(0, world.Size).ToDictionary(rank => rank, _ => new List<int>());

        // No message of this sweep may reach a rank that is still in the one before.
        world.Barrier();
        listener = new Thread(Listen) { IsBackground = true, Name = "Rank team" };
        listener.Start();
    }

    private enum Tag
    {
        WantTicket,
        Idle,
        Lend,
        Request,
        Reply,
        Failure,
        AllDone,
    }

    /// <summary>The next index in the queue of points. Every index goes to exactly one caller on one rank.</summary>
    public int NextTicket() => BitConverter.ToInt32(Ask(0, Tag.WantTicket, 0, [])());

    public IChainHelpers HelpersFor(int point) => new Helpers(this, point);

    public void HelpUntilAllAreDone()
    {
        Send(0, Tag.Idle, 0, 0, []);
        Await(allDone.Task);
    }

    public void Dispose()
    {
        isDisposed = true;
        listener.Join();
    }

    private void Send(int rank, Tag tag, int request, int number, byte[] body) =>
        world.Send(rank, (int)tag, [.. BitConverter.GetBytes(request), .. BitConverter.GetBytes(number), .. body]);

    private Func<byte[]> Ask(int rank, Tag tag, int number, byte[] body)
    {
        int request = Interlocked.Increment(ref lastRequest);
        Task<byte[]> reply = (awaited[request] = new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        Send(rank, tag, request, number, body);
        return () =>
        {
            Await(reply);
            return reply.GetAwaiter().GetResult();
        };
    }

    private void Await(Task task)
    {
        while (Task.WaitAny([task], 100, cancellation) < 0)
        {
            if (world.Loss.IsCompleted || Enumerable.Range(0, world.Size).Any(world.HasLeft))
            {
                throw new OperationCanceledException("Another rank has stopped.");
            }
        }
    }

    private void Listen()
    {
        while (!isDisposed)
        {
            if (world.TryReceive(out int source, out int tag, out byte[]? message))
            {
                Handle(
                    source,
                    (Tag)tag,
                    BitConverter.ToInt32(message),
                    BitConverter.ToInt32(message, sizeof(int)),
                    message[HeaderBytes..]
                );
            }
            else
            {
                Thread.Sleep(1);
            }
        }
    }

    private void Handle(int source, Tag tag, int request, int number, byte[] body)
    {
        switch (tag)
        {
            case Tag.WantTicket:
                Send(source, Tag.Reply, request, 0, BitConverter.GetBytes(nextTicket++));
                break;
            case Tag.Idle:
                LendOut(source);
                break;
            case Tag.Lend:
                lock (helpers)
                {
                    helpers.Add(number);
                }

                break;
            case Tag.Request:
                Task.Factory.StartNew(
                        () => serve(number, body),
                        CancellationToken.None,
                        TaskCreationOptions.None,
                        servers
                    )
                    .ContinueWith(
                        done =>
                            Send(
                                source,
                                done.IsFaulted ? Tag.Failure : Tag.Reply,
                                request,
                                0,
                                done.IsFaulted
                                    ? Encoding.UTF8.GetBytes(done.Exception.GetBaseException().Message)
                                    : done.Result
                            ),
                        TaskScheduler.Default
                    );
                break;
            case Tag.Reply when awaited.TryRemove(request, out var waiting):
                waiting.SetResult(body);
                break;
            case Tag.Failure when awaited.TryRemove(request, out var waiting):
                waiting.SetException(new MpiException(Encoding.UTF8.GetString(body)));
                break;
            case Tag.AllDone:
                allDone.SetResult();
                break;
        }
    }

    private void LendOut(int idle)
    {
        lentToBusyRank.Remove(idle, out List<int>? freed);
        if (lentToBusyRank.Count == 0)
        {
            for (int rank = world.Size - 1; rank >= 0; rank--)
            {
                Send(rank, Tag.AllDone, 0, 0, []);
            }

            return;
        }

        foreach (int rank in freed!.Append(idle))
        {
            (int busy, List<int> lent) = lentToBusyRank.MinBy(pair => pair.Value.Count);
            lent.Add(rank);
            Send(busy, Tag.Lend, 0, rank, []);
        }
    }

    private sealed class Helpers(RankTeam team, int point) : IChainHelpers
    {
        public int Count
        {
            get
            {
                lock (team.helpers)
                {
                    return team.helpers.Count;
                }
            }
        }

        public Func<byte[]> Submit(int helper, byte[] request)
        {
            lock (team.helpers)
            {
                return team.Ask(team.helpers[helper], Tag.Request, point, request);
            }
        }
    }
}
