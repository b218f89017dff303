using System.Diagnostics;

namespace DimerLd.Core.Cluster;

/// <summary>Says when to send a sign of life, and which rank has sent none for too long.</summary>
internal sealed class Heartbeat(int ranks, TimeSpan patience)
{
    private const int BeatsInPatience = 10;

    private readonly TimeSpan[] lastHeard = new TimeSpan[ranks];
    private readonly Stopwatch sinceTick = Stopwatch.StartNew();
    private TimeSpan now;
    private TimeSpan lastBeat;

    public void Heard(int rank) => lastHeard[rank] = now;

    /// <summary>Advances the clock, and says whether a beat is due.</summary>
    public bool Tick()
    {
        // Time in which this process stood still does not count, or a suspended job would find its ranks dead.
        TimeSpan interval = patience / BeatsInPatience;
        now += sinceTick.Elapsed < interval ? sinceTick.Elapsed : interval;
        sinceTick.Restart();
        if (now - lastBeat < interval)
        {
            return false;
        }

        lastBeat = now;
        return true;
    }

    /// <summary>Of these ranks, the one that has been silent the longest, if that is too long.</summary>
    public int? Silent(IEnumerable<int> watched) =>
        watched
            .Where(rank => now - lastHeard[rank] > patience)
            .OrderBy(rank => lastHeard[rank])
            .Cast<int?>()
            .FirstOrDefault();
}
