using System.Runtime.ExceptionServices;

namespace DimerLd.Core.Execution;

/// <summary>
/// A fixed number of threads, shared by nested loops: points take them first, and a point's chains get those that no
/// point needs. Work is split the same way whatever the number, so results do not depend on it.
/// </summary>
internal sealed class Workers(int threads)
{
    private int spare = threads - 1;

    /// <summary>Runs the items in order of index, on the calling thread and on any that are or become spare.</summary>
    public void For(int count, Action<int> run, Budget? budget = null)
    {
        int taken = 0;
        ExceptionDispatchInfo? failure = null;
        var helpers = new List<Task>();

        void Drain(Action beforeEach)
        {
            try
            {
                while (failure is null && Interlocked.Increment(ref taken) - 1 is var index && index < count)
                {
                    beforeEach();
                    run(index);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }

        void Help()
        {
            Budget.StartCounting();
            Drain(() => { });
            _ = budget?.Spent;
            Interlocked.Increment(ref spare);
        }

        Drain(() =>
        {
            for (int waiting = count - Volatile.Read(ref taken); waiting > 0 && TryBorrow(); waiting--)
            {
                helpers.Add(
                    Task.Factory.StartNew(
                        Help,
                        CancellationToken.None,
                        TaskCreationOptions.LongRunning,
                        TaskScheduler.Default
                    )
                );
            }
        });

        // While this thread only waits, its core can serve the loops inside the items that still run.
        Interlocked.Increment(ref spare);
        Task.WaitAll(helpers);
        Interlocked.Decrement(ref spare);
        failure?.Throw();
    }

    public T[] Map<T>(int count, Func<int, T> compute, Budget? budget)
    {
        var results = new T[count];
        For(count, index => results[index] = compute(index), budget);
        return results;
    }

    private bool TryBorrow()
    {
        if (Interlocked.Decrement(ref spare) >= 0)
        {
            return true;
        }

        Interlocked.Increment(ref spare);
        return false;
    }
}
