using System.Diagnostics.CodeAnalysis;

namespace DimerLd.Core.Cluster;

/// <summary>The ranks of the MPI job that this process belongs to. Any thread may call any member.</summary>
/// <remarks>
/// Collectives are built from plain messages, and a process says goodbye as it exits. So a rank that waits for one
/// that has left gets an exception, where MPI's own collectives would hang until the job's time ran out.
/// </remarks>
internal sealed class MpiWorld
{
    /// <summary>The largest tag for <see cref="Send"/>. MPI promises two more, which are used here.</summary>
    public const int MaxTag = 32765;

    private const int GatherTag = MaxTag + 1;
    private const int GoodbyeTag = MaxTag + 2;

    private static readonly Lazy<MpiWorld?> Instance = new(
        () => MpiLaunch.Detect(Environment.GetEnvironmentVariable) is { } launch ? Start(launch) : null);

    private readonly MpiPump pump;
    private readonly Lock oneCollective = new();

    // Guards the fields below, and is pulsed when they change.
    private readonly object mail = new();
    private readonly Queue<(int Source, int Tag, byte[] Data)> inbox = new();
    private readonly Queue<byte[]>[] contributions;
    private readonly bool[] hasLeft;
    private bool isLeaving;

    private MpiWorld(MpiLibrary mpi)
    {
        (Rank, Size) = (mpi.Rank, mpi.Size);
        contributions = [.. Enumerable.Range(0, Size).Select(_ => new Queue<byte[]>())];
        hasLeft = new bool[Size];
        pump = new MpiPump(mpi, Deliver);
    }

    public int Rank { get; }

    public int Size { get; }

    /// <summary>
    /// The job's world, or null unless an MPI launcher started this process as one of several. A process that has
    /// joined waits for the other ranks when it exits.
    /// </summary>
    /// <exception cref="MpiException">There is a launcher, but no MPI library that works with it.</exception>
    public static MpiWorld? TryJoin() => Instance.Value;

    /// <summary>Sends a copy of the data without waiting. Messages from one rank to another keep their order.</summary>
    public void Send(int rank, int tag, byte[] data)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rank);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(rank, Size);
        ArgumentOutOfRangeException.ThrowIfNegative(tag);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(tag, MaxTag);
        Post(rank, tag, data);
    }

    /// <summary>Takes the oldest message from any rank, if one has arrived.</summary>
    public bool TryReceive(out int source, out int tag, [NotNullWhen(true)] out byte[]? data)
    {
        lock (mail)
        {
            bool found = inbox.TryDequeue(out var message);
            (source, tag, data) = message;
            return found;
        }
    }

    /// <summary>Whether a rank has begun to exit. All that it sent has arrived by then.</summary>
    public bool HasLeft(int rank)
    {
        lock (mail)
        {
            return hasLeft[rank];
        }
    }

    /// <summary>
    /// Waits until every rank has called this, and returns their data by rank. Lengths may differ. Messages that a
    /// rank sent here before its call have arrived when this returns.
    /// </summary>
    /// <exception cref="MpiException">A rank exited without calling it.</exception>
    public byte[][] AllGather(byte[] data)
    {
        lock (oneCollective)
        {
            PostToAll(GatherTag, data);
            return [.. Enumerable.Range(0, Size).Select(AwaitContribution)];
        }
    }

    /// <summary>Waits until every rank has called this.</summary>
    /// <exception cref="MpiException">A rank exited without calling it.</exception>
    public void Barrier() => AllGather([]);

    // One thread makes every MPI call, from MPI_Init_thread to MPI_Finalize.
    private static MpiWorld Start(MpiLaunch launch)
    {
        var joined = new TaskCompletionSource<MpiWorld>(TaskCreationOptions.RunContinuationsAsynchronously);
        var thread = new Thread(() => Serve(launch, joined)) { IsBackground = true, Name = "MPI" };
        thread.Start();
        MpiWorld world = joined.Task.GetAwaiter().GetResult();
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
        {
            world.Leave();
            thread.Join();
        };
        return world;
    }

    private static void Serve(MpiLaunch launch, TaskCompletionSource<MpiWorld> joined)
    {
        MpiLibrary mpi;
        try
        {
            mpi = MpiLibrary.Join(launch);
        }
        catch (MpiException error)
        {
            joined.SetException(error);
            return;
        }

        var world = new MpiWorld(mpi);
        joined.SetResult(world);
        world.pump.Run(() => Enumerable.Range(0, world.Size).All(world.HasLeft));
        mpi.Finalise();
    }

    private void Leave()
    {
        lock (mail)
        {
            PostToAll(GoodbyeTag, []);
            isLeaving = true;
        }
    }

    private void PostToAll(int tag, byte[] data)
    {
        for (int rank = 0; rank < Size; rank++)
        {
            Post(rank, tag, data);
        }
    }

    private void Post(int rank, int tag, byte[] data)
    {
        lock (mail)
        {
            // Other threads still run during exit. Nobody would receive what follows the goodbye.
            if (!isLeaving)
            {
                pump.Post(rank, tag, data);
            }
        }
    }

    private byte[] AwaitContribution(int rank)
    {
        lock (mail)
        {
            while (contributions[rank].Count == 0)
            {
                if (hasLeft[rank])
                {
                    throw new MpiException($"Rank {rank} exited while rank {Rank} was waiting for it.");
                }

                Monitor.Wait(mail);
            }

            return contributions[rank].Dequeue();
        }
    }

    private void Deliver(int source, int tag, byte[] data)
    {
        lock (mail)
        {
            switch (tag)
            {
                case GatherTag:
                    contributions[source].Enqueue(data);
                    break;
                case GoodbyeTag:
                    hasLeft[source] = true;
                    break;
                default:
                    inbox.Enqueue((source, tag, data));
                    break;
            }

            Monitor.PulseAll(mail);
        }
    }
}
