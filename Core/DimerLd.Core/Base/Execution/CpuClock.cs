using System.Diagnostics;
using System.Runtime.InteropServices;

namespace DimerLd.Core.Execution;

/// <summary>
/// The CPU time of the calling thread. .NET only offers that of the whole process, which points share.
/// </summary>
internal static partial class CpuClock
{
    private const int LinuxThreadClock = 3;
    private const int MacThreadClock = 16;
    private const nint WindowsCurrentThread = -2;

    public static double ThreadSeconds()
    {
        if (
            OperatingSystem.IsWindows()
            && GetThreadTimes(WindowsCurrentThread, out _, out _, out long kernel, out long user)
        )
        {
            return (kernel + user) * 1e-7;
        }

        return
            !OperatingSystem.IsWindows()
            && GetClockTime(OperatingSystem.IsMacOS() ? MacThreadClock : LinuxThreadClock, out TimeSpec time) == 0
            ? time.Seconds + (time.Nanoseconds * 1e-9)
            : (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency;
    }

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    private static partial int GetClockTime(int clock, out TimeSpec time);

    [LibraryImport("kernel32")]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool GetThreadTimes(
        nint thread,
        out long created,
        out long exited,
        out long kernel,
        out long user
    );

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct TimeSpec(long Seconds, long Nanoseconds);
}
