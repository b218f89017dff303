using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace DimerLd.Core.Algebra;

/// <summary>
/// TorchSharp's Linux binding demands GLIBCXX_3.4.32 for a symbol that it never calls, so Debian 12 and Ubuntu 22.04
/// refuse to load it. A private copy without that demand loads. See docs/development.md.
/// </summary>
internal static class LibstdcxxWorkaround
{
    // libLibTorchSharp.so of TorchSharp 0.107.0. The offsets below hold for this file alone.
    private const string KnownSha256 = "CF33B1B0BB6BBB9754A768FB5C5D04D9F498603BE50E73F55621A0B40EE608B8";

    // Two Elf64_Vernaux entries of .gnu.version_r (readelf -V), and the fields that say which version they need.
    private const int NeedsGlibcxx3432 = 0x3FA30;
    private const int NeedsGlibcxx34 = 0x3FAF0;
    private const int HashField = 0;
    private const int NameField = 8;
    private const int FieldSize = 4;

    /// <summary>A copy that asks for GLIBCXX_3.4 instead, or null if the file is not the known one.</summary>
    public static byte[]? TryRelax(byte[] binding)
    {
        if (Convert.ToHexString(SHA256.HashData(binding)) != KnownSha256)
        {
            return null;
        }

        byte[] relaxed = [.. binding];
        Array.Copy(binding, NeedsGlibcxx34 + HashField, relaxed, NeedsGlibcxx3432 + HashField, FieldSize);
        Array.Copy(binding, NeedsGlibcxx34 + NameField, relaxed, NeedsGlibcxx3432 + NameField, FieldSize);
        return relaxed;
    }

    /// <summary>Loads a library from a file that no other process knows, so that many can do so at once.</summary>
    public static nint LoadPrivateCopy(byte[] library)
    {
        // Clusters may forbid running code from the temporary folder, or writing to the home folder. Seldom both.
        Exception? failure = null;
        foreach (string folder in new[] { UserCache(), Path.GetTempPath() })
        {
            try
            {
                return LoadFrom(folder, library);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException or DllNotFoundException)
            {
                failure = error;
            }
        }

        throw new DllNotFoundException(
            "TorchSharp cannot be loaded. It needs glibc 2.34 and the libstdc++ of GCC 12 or later (on a cluster, load "
            + $"a newer GCC module), and a cache or temporary folder that it can write to. {failure!.Message}",
            failure);
    }

    private static string UserCache() =>
        Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } cache
            ? cache
            : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");

    private static nint LoadFrom(string folder, byte[] library)
    {
        string path = Path.Combine(Directory.CreateDirectory(folder).FullName, $"dimerld-{Guid.NewGuid():N}.so");
        try
        {
            File.WriteAllBytes(path, library);
            return NativeLibrary.Load(path);
        }
        finally
        {
            // A loaded library outlives its file.
            File.Delete(path);
        }
    }
}
