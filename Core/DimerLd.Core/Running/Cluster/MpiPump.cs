using System.Collections.Concurrent;

namespace DimerLd.Core.Cluster;

/// <summary>
/// Moves messages between managed queues and MPI. It polls and sleeps, because MPI's blocking calls spin a core.
/// </summary>
/// <param name="mpi">The library, which belongs to the thread that calls <see cref="Run"/>.</param>
/// <param name="deliver">Takes each message that arrives: source, tag and data, in the order of each sender.</param>
internal sealed class MpiPump(MpiLibrary mpi, Action<int, int, byte[]> deliver)
{
    private const int BusySleepMilliseconds = 1;
    private const int IdleSleepMilliseconds = 5;

    // A long message advances one fragment a poll, so one poll between sleeps would throttle it.
    private const int PollsWhileBusy = 32;

    private readonly ConcurrentQueue<Transfer> outbox = new();
    private readonly List<Transfer> sending = [];
    private readonly Queue<Transfer> receiving = new();

    private bool IsBusy => !outbox.IsEmpty || sending.Count > 0 || receiving.Count > 0;

    /// <summary>Queues a copy of the data for sending. Any thread may call this.</summary>
    public void Post(int rank, int tag, byte[] data)
    {
        byte[] copy = Pinned(data.Length);
        data.CopyTo(copy, 0);
        outbox.Enqueue(new Transfer(rank, tag, copy, Request: 0));
    }

    /// <summary>Works until <paramref name="isOver"/> holds and nothing is in flight.</summary>
    /// <param name="isOver">Whether no more messages are to come.</param>
    /// <param name="tick">Called every few milliseconds.</param>
    public void Run(Func<bool> isOver, Action tick)
    {
        while (!isOver() || IsBusy)
        {
            tick();
            int polls = 0;
            do
            {
                Send();
                Receive();
            }
            while (IsBusy && ++polls < PollsWhileBusy);

            Thread.Sleep(IsBusy ? BusySleepMilliseconds : IdleSleepMilliseconds);
        }
    }

    private void Send()
    {
        while (outbox.TryDequeue(out Transfer? next))
        {
            sending.Add(next with { Request = mpi.StartSend(next.Peer, next.Tag, next.Data) });
        }

        sending.RemoveAll(transfer => mpi.IsComplete(transfer.Request));
    }

    private void Receive()
    {
        while (mpi.Probe() is var (source, tag, length))
        {
            byte[] data = Pinned(length);
            receiving.Enqueue(new Transfer(source, tag, data, mpi.StartReceive(source, tag, data)));
        }

        while (receiving.TryPeek(out Transfer? oldest) && mpi.IsComplete(oldest.Request))
        {
            receiving.Dequeue();
            deliver(oldest.Peer, oldest.Tag, oldest.Data);
        }
    }

    // MPI keeps the address between calls.
    private static byte[] Pinned(int length) => GC.AllocateUninitializedArray<byte>(length, pinned: true);

    private sealed record Transfer(int Peer, int Tag, byte[] Data, nint Request);
}
