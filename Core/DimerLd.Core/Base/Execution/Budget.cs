namespace DimerLd.Core.Execution;

/// <summary>
/// The CPU time that one point has used, over all the threads that work on it, and the most that it may.
/// </summary>
internal sealed class Budget(double limit, double alreadySpent, CancellationToken cancellation)
{
    [ThreadStatic]
    private static double lastReading;

    private long nanoseconds = (long)(alreadySpent * 1e9);

    /// <summary>Time on top of the limit, for new checks on work that an earlier release had finished.</summary>
    public double Granted { get; set; }

    public double Limit => limit + Granted;

    /// <summary>The seconds used so far, counting the calling thread's up to now.</summary>
    public double Spent
    {
        get
        {
            double now = CpuClock.ThreadSeconds();
            Add(now - lastReading);
            lastReading = now;
            return Interlocked.Read(ref nanoseconds) * 1e-9;
        }
    }

    /// <summary>Whether the time is up.</summary>
    /// <exception cref="OperationCanceledException">The run was asked to stop.</exception>
    public bool IsExhausted => HasSpent(Limit);

    public static Budget Unlimited()
    {
        StartCounting();
        return new Budget(double.PositiveInfinity, 0, CancellationToken.None);
    }

    /// <summary>Forgets what the calling thread did so far, before it starts on a point.</summary>
    public static void StartCounting() => lastReading = CpuClock.ThreadSeconds();

    /// <summary>
    /// Runs something that is not the point's own work, such as loading a library once for all points.
    /// </summary>
    public void Excuse(Action overhead)
    {
        _ = Spent;
        overhead();
        StartCounting();
    }

    /// <summary>Runs a part of the work under a limit of its own, and charges all that it counts to this budget.</summary>
    public T Within<T>(double seconds, Func<Budget, T> work)
    {
        _ = Spent;
        var part = new Budget(seconds, 0, cancellation);
        T result = work(part);
        Add(part.Spent);
        return result;
    }

    public void ThrowIfStopped() => cancellation.ThrowIfCancellationRequested();

    public bool HasSpent(double seconds)
    {
        ThrowIfStopped();
        return Spent >= seconds;
    }

    /// <summary>Counts time that another process spent on this point.</summary>
    public void Add(double seconds) => Interlocked.Add(ref nanoseconds, (long)(seconds * 1e9));
}
