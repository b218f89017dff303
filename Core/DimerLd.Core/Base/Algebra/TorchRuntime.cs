using System.Runtime.InteropServices;
using System.Runtime.Loader;
using TorchSharp;

namespace DimerLd.Core.Algebra;

/// <summary>Loads libtorch on first use, and keeps it on one thread per caller.</summary>
internal static class TorchRuntime
{
    private const string Binding = "LibTorchSharp";

    private static readonly Lock Gate = new();
    private static bool loaded;

    [ThreadStatic]
    private static bool threadIsReady;

    /// <summary>Call on every thread before it touches TorchSharp.</summary>
    /// <exception cref="DllNotFoundException">libtorch is not installed, or this system cannot load it.</exception>
    public static void EnsureLoaded()
    {
        if (threadIsReady)
        {
            return;
        }

        lock (Gate)
        {
            if (!loaded)
            {
                Load();
                loaded = true;
            }

            // Parallel reductions round differently for each thread count. OpenMP and MKL keep this setting per thread.
            torch.set_num_threads(1);
        }

        threadIsReady = true;
    }

    /// <summary>The parts of libtorch that lie beside its main file, each after those that it needs.</summary>
    internal static IEnumerable<string> LoadOrder(string main)
    {
        // Only on Linux does the main file bring in the rest. On Windows it is a stub, and on macOS it has no usable
        // search path and libtorch_cpu names the OpenMP of Homebrew.
        string[] parts = Path.GetExtension(main) switch
        {
            ".dll" => ["libiomp5md.dll", "uv.dll", "c10.dll", "torch_cpu.dll"],
            ".dylib" => ["libomp.dylib", "libc10.dylib", "libtorch_cpu.dylib"],
            _ => [],
        };
        return parts.Select(part => Path.Combine(Path.GetDirectoryName(main)!, part)).Where(File.Exists).Append(main);
    }

    private static void Load()
    {
        // The binding lives in another package than libtorch, and finds it only if it is already in the process.
        string package = $"libtorch-cpu-{NativeFiles.Platform}";
        string main = NativeFiles.Find("torch", package, NativeFiles.LibtorchVersion);
        foreach (string file in LoadOrder(main))
        {
            NativeLibrary.Load(file);
        }

        nint binding = LoadBinding(NativeFiles.Find(Binding, "torchsharp", NativeFiles.TorchSharpVersion));

        // TorchSharp asks for the binding by name, which the system's search path does not know.
        AssemblyLoadContext.GetLoadContext(typeof(torch).Assembly)!.ResolvingUnmanagedDll +=
            (_, name) => name == Binding ? binding : 0;
    }

    private static nint LoadBinding(string path)
    {
        try
        {
            return NativeLibrary.Load(path);
        }
        catch (DllNotFoundException) when (LibstdcxxWorkaround.TryRelax(File.ReadAllBytes(path)) is { } relaxed)
        {
            return LibstdcxxWorkaround.LoadPrivateCopy(relaxed);
        }
    }
}
