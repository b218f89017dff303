using System.Diagnostics.CodeAnalysis;
using System.Text;
using static System.FormattableString;

namespace DimerLd.Core.Cluster;

/// <summary>The ranks of the MPI job that this process belongs to. Any thread may call any member.</summary>
/// <remarks>
/// Collectives are built from plain messages, and a process says goodbye as it exits. So a rank that waits for one
/// that has left gets an exception, where MPI's own collectives would hang until the job's time ran out. A rank
/// that is killed says nothing, so rank 0 and each of the others also exchange heartbeats.
/// </remarks>
internal sealed class MpiWorld
{
    /// <summary>The largest tag for <see cref="Send"/>. MPI promises two more, which are used here.</summary>
    public const int MaxTag = 32765;

    private const int GatherTag = MaxTag + 1;

    // The first byte of such a message is a Notice.
    private const int NoticeTag = MaxTag + 2;

    // Ranks can start minutes apart, on a slow file system or after work of their own.
    private const int PatiencesToJoin = 10;

    private static readonly Lazy<MpiWorld?> Instance = new(Join);

    private readonly MpiPump pump;
    private readonly Heartbeat heartbeat;
    private readonly TimeSpan patience;
    private readonly TaskCompletionSource<string> loss = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock oneCollective = new();

    // Guards the fields below, and is pulsed when they change.
    private readonly object mail = new();
    private readonly Queue<(int Source, int Tag, byte[] Data)> inbox = new();
    private readonly Queue<byte[]>[] contributions;
    private readonly bool[] hasLeft;
    private bool isLeaving;

    private MpiWorld(MpiLibrary mpi, TimeSpan patience)
    {
        (Rank, Size, this.patience) = (mpi.Rank, mpi.Size, patience);
        heartbeat = new Heartbeat(Size, patience);
        contributions = [.. Enumerable.Range(0, Size).Select(_ => new Queue<byte[]>())];
        hasLeft = new bool[Size];
        pump = new MpiPump(mpi, Deliver);
    }

    private enum Notice : byte
    {
        Alive,
        Goodbye,
        Loss,
    }

    public int Rank { get; }

    public int Size { get; }

    /// <summary>Completes, with the reason in one line, if a rank dies. That ends all joint work.</summary>
    public Task<string> Loss => loss.Task;

    private bool HaveAllLeft => Enumerable.Range(0, Size).All(HasLeft);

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
    /// <exception cref="MpiException">A rank exited or died without calling it.</exception>
    public byte[][] AllGather(byte[] data)
    {
        lock (oneCollective)
        {
            PostToAll(GatherTag, data);
            return [.. Enumerable.Range(0, Size).Select(AwaitContribution)];
        }
    }

    /// <summary>Waits until every rank has called this.</summary>
    /// <exception cref="MpiException">A rank exited or died without calling it.</exception>
    public void Barrier() => AllGather([]);

    private static MpiWorld? Join()
    {
        if (MpiLaunch.OfThisProcess() is not { IsConnected: true } launch)
        {
            return null;
        }

        MpiWorld world = Start(launch);

        // Processes that this one starts inherit the launcher's variables, but are not ranks.
        Environment.SetEnvironmentVariable(MpiLaunch.SwitchVariable, "off");
        return world;
    }

    // One thread makes every MPI call, from MPI_Init_thread to MPI_Finalize.
    private static MpiWorld Start(MpiLaunch launch)
    {
        var joined = new TaskCompletionSource<MpiWorld>(TaskCreationOptions.RunContinuationsAsynchronously);
        var thread = new Thread(() => Serve(launch, joined)) { IsBackground = true, Name = "MPI" };
        thread.Start();
        TimeSpan limit = PatiencesToJoin * launch.Patience;
        if (Task.WaitAny([joined.Task], limit) < 0)
        {
            throw new MpiException(
                Invariant($"The other ranks did not join within {limit.TotalSeconds} s. Look for their errors, raise ")
                + $"{MpiLaunch.PatienceVariable}, or set {MpiLaunch.SwitchVariable}=off if this is the only process.");
        }

        MpiWorld world = joined.Task.GetAwaiter().GetResult();
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
        {
            // MPI_Finalize waits for every rank, so after a loss there is only time for the last notices to go out.
            thread.Join(world.Leave() ? launch.Patience : TimeSpan.FromSeconds(0.2));
        };
        return world;
    }

    private static void Serve(MpiLaunch launch, TaskCompletionSource<MpiWorld> joined)
    {
        MpiWorld? world = null;
        try
        {
            MpiLibrary mpi = MpiLibrary.Join(launch);
            joined.SetResult(world = new MpiWorld(mpi, launch.Patience));
            world.pump.Run(() => world.HaveAllLeft, world.Watch);
            mpi.Finalise();
        }
        catch (MpiException error)
        {
            joined.TrySetException(error);
            world?.Lose(error.Message);
        }
    }

    /// <summary>Says goodbye and waits for that of the others. False if a rank died instead.</summary>
    private bool Leave()
    {
        lock (mail)
        {
            PostToAll(NoticeTag, [(byte)Notice.Goodbye]);
            isLeaving = true;
            while (!HaveAllLeft && !Loss.IsCompleted)
            {
                Monitor.Wait(mail);
            }

            return !Loss.IsCompleted;
        }
    }

    private void Watch()
    {
        if (!heartbeat.Tick() || Loss.IsCompleted)
        {
            return;
        }

        int[] partners = Rank == 0 ? [.. Enumerable.Range(1, Size - 1)] : [0];
        foreach (int rank in partners)
        {
            Post(rank, NoticeTag, [(byte)Notice.Alive]);
        }

        if (heartbeat.Silent(partners.Where(rank => !HasLeft(rank))) is int dead)
        {
            string reason = Invariant($"Rank {dead} has been silent for {patience.TotalSeconds} s and counts as dead.");

            // This goes out even after a goodbye, since the others are still waiting for the dead rank's.
            foreach (int rank in partners.Where(rank => rank != dead))
            {
                pump.Post(rank, NoticeTag, [(byte)Notice.Loss, .. Encoding.UTF8.GetBytes(reason)]);
            }

            Lose(reason);
        }
    }

    private void Lose(string reason)
    {
        lock (mail)
        {
            loss.TrySetResult(reason);
            Monitor.PulseAll(mail);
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

                if (Loss.IsCompleted)
                {
                    throw new MpiException(Loss.Result);
                }

                Monitor.Wait(mail);
            }

            return contributions[rank].Dequeue();
        }
    }

    private void Deliver(int source, int tag, byte[] data)
    {
        heartbeat.Heard(source);
        lock (mail)
        {
            switch (tag)
            {
                case GatherTag:
                    contributions[source].Enqueue(data);
                    break;
                case NoticeTag when data[0] == (byte)Notice.Loss:
                    Lose(Encoding.UTF8.GetString(data.AsSpan(1)));
                    break;
                case NoticeTag:
                    hasLeft[source] |= data[0] == (byte)Notice.Goodbye;
                    break;
                default:
                    inbox.Enqueue((source, tag, data));
                    break;
            }

            Monitor.PulseAll(mail);
        }
    }
}
