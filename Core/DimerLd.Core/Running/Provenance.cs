using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>Which DimerLd is running, and on what.</summary>
internal static class Provenance
{
    public static string Version { get; } =
        typeof(Provenance).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>
    /// The commit that a library was packed at, or else that of its checkout. Changed files add "-dirty".
    /// </summary>
    public static string CommitOf(Assembly library)
    {
        string packed = Path.ChangeExtension(library.Location, "commit");
        if (File.Exists(packed))
        {
            return File.ReadAllText(packed).Trim();
        }

        // A repository further up would be somebody else's.
        DirectoryInfo? checkout = Directory.GetParent(packed is "" ? "." : packed);
        while (checkout is not null && !File.Exists(Path.Combine(checkout.FullName, "DimerLd.sln")))
        {
            checkout = checkout.Parent;
        }

        return (checkout is null ? null : Describe(checkout.FullName)) ?? "unknown";
    }

    /// <summary>The processor, its cores and the widest vectors in use.</summary>
    public static string Hardware()
    {
        string? name = File.Exists("/proc/cpuinfo")
            ? File.ReadLines("/proc/cpuinfo")
                .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
                ?.Split(':')[^1]
                .Trim()
            : Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER");
        int bits =
            Vector512.IsHardwareAccelerated ? 512
            : Vector256.IsHardwareAccelerated ? 256
            : Vector128.IsHardwareAccelerated ? 128
            : 0;
        return Invariant($"{name ?? "unknown processor"} ({RuntimeInformation.ProcessArchitecture}), ")
            + Invariant($"{Environment.ProcessorCount} cores, {bits}-bit vectors");
    }

    private static string? Describe(string checkout)
    {
        var start = new ProcessStartInfo("git", "--git-dir=.git describe --always --dirty --abbrev=40 --exclude=*")
        {
            WorkingDirectory = checkout,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using Process git = Process.Start(start)!;
            return git.StandardOutput.ReadLine();
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
