using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;

namespace DimerLd.Core.Algebra;

/// <summary>Finds the native libraries of NuGet packages, beside the program or in the package cache.</summary>
internal static class NativeFiles
{
    public static string LibtorchVersion { get; } =
        typeof(NativeFiles)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "LibtorchVersion")
            .Value!;

    public static string TorchSharpVersion { get; } = TorchSharp.GetName().Version!.ToString(3);

    /// <summary>NuGet's name for this platform. Distribution builds of .NET report a more specific one.</summary>
    public static string Platform { get; } =
        (
            OperatingSystem.IsWindows() ? "win-"
            : OperatingSystem.IsMacOS() ? "osx-"
            : "linux-"
        ) + RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();

    private static Assembly TorchSharp => typeof(TorchSharp.torch).Assembly;

    private static string AssemblyFolder => Path.GetDirectoryName(TorchSharp.Location) ?? AppContext.BaseDirectory;

    /// <summary>The full path of <paramref name="library"/>, which is named without prefix or extension.</summary>
    public static string Find(string library, string package, string version)
    {
        string file =
            OperatingSystem.IsWindows() ? $"{library}.dll"
            : OperatingSystem.IsMacOS() ? $"lib{library}.dylib"
            : $"lib{library}.so";
        string native = Path.Combine("runtimes", Platform, "native");
        string[] besideTheProgram = [AssemblyFolder, Path.Combine(AssemblyFolder, native)];

        return besideTheProgram
                .Concat(PackageCaches(package, version).Select(cache => Path.Combine(cache, package, version, native)))
                .Select(folder => Path.GetFullPath(Path.Combine(folder, file)))
                .FirstOrDefault(File.Exists)
            ?? throw new DllNotFoundException(
                $"Networks and matrix products need {file}, which is neither beside the program "
                    + "nor in the NuGet cache. "
                    + $"Reference the package {package} {version}, or in a checkout run: dotnet fsi build.fsx build. "
                    + "libtorch is supported on linux-x64, osx-arm64 and win-x64."
            );
    }

    // Lazy, because the last resorts start a process.
    private static IEnumerable<string> PackageCaches(string package, string version)
    {
        // #r "nuget: ..." loads TorchSharp in place, from <cache>/torchsharp/<version>/lib/<framework>.
        yield return Path.Combine(AssemblyFolder, "..", "..", "..", "..");

        yield return Environment.GetEnvironmentVariable("NUGET_PACKAGES") is { Length: > 0 } chosen
            ? chosen
            : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");

        // A nuget.config at any level can move the cache, so ask NuGet rather than imitate it.
        if (
            Dotnet("nuget", "locals", "global-packages", "--list", "--force-english-output")?.Split("global-packages:")
            is [_, var listed]
        )
        {
            string cache = listed.Trim();
            yield return cache;

            // The package of the command dimerld can depend on no other.
            if (AppContext.TryGetSwitch("DimerLd.FetchLibtorch", out bool fetches) && fetches)
            {
                Console.WriteLine($"Fetching {package} {version} into {cache}. This happens once.");
                Console.Write(
                    Dotnet("package", "download", $"{package}@{version}", "--output", cache, "--verbosity", "quiet")
                );
                yield return cache;
            }
        }
    }

    private static string? Dotnet(params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", arguments)
        {
            WorkingDirectory = AssemblyFolder,
            RedirectStandardOutput = true,
            StandardOutputEncoding = Encoding.UTF8,
        };

        try
        {
            using var nuget = Process.Start(start)!;
            string output = nuget.StandardOutput.ReadToEnd();
            nuget.WaitForExit();
            return output;
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
