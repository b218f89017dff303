using System.Runtime.InteropServices;

namespace DimerLd.Core.Storage;

/// <summary>
/// Writes that count only once the disk has confirmed them. On Unix, .NET drops the errors of fsync, which is the only
/// place where NFS may report a full quota, and it cannot sync a folder.
/// </summary>
internal static unsafe partial class Disk
{
    private const int Interrupted = 4;
    private const int SharingViolation = unchecked((int)0x80070020);

    // The waits double from a millisecond, so these take two seconds in all.
    private const int RenameRetries = 11;

    /// <summary>Waits until all that was written to the stream is on the disk.</summary>
    /// <param name="stream">The open file.</param>
    /// <param name="path">What to call the file in a message.</param>
    /// <exception cref="IOException">The disk did not take it.</exception>
    public static void Confirm(FileStream stream, string path)
    {
        stream.Flush();
        if (!OperatingSystem.IsWindows())
        {
            Sync((int)stream.SafeFileHandle.DangerousGetHandle(), path);
        }

        // On macOS this goes further than fsync, and empties the drive's own cache.
        if (!OperatingSystem.IsLinux())
        {
            stream.Flush(flushToDisk: true);
        }
    }

    /// <summary>Puts a file in the place of another, and waits until the folder's new entry is on the disk.</summary>
    public static void Rename(string source, string path)
    {
        void Move() => File.Move(source, path, overwrite: true);
        if (OperatingSystem.IsWindows())
        {
            RetryWhileOpen(Move, path, RenameRetries);
        }
        else
        {
            Move();
        }

        ConfirmEntry(path);
    }

    /// <summary>Windows cannot replace a file that anyone has open, and mostly reports that as access denied.</summary>
    /// <exception cref="IOException">The last retry failed too.</exception>
    public static void RetryWhileOpen(Action replace, string path, int retries)
    {
        for (int retry = 0; ; retry++)
        {
            try
            {
                replace();
                return;
            }
            catch (Exception error)
                when (error is UnauthorizedAccessException or IOException { HResult: SharingViolation })
            {
                if (retry == retries)
                {
                    throw new IOException(
                        $"Cannot replace '{path}': it is open in another program, or read-only.",
                        error
                    );
                }

                Thread.Sleep(1 << retry);
            }
        }
    }

    /// <summary>Makes a folder and those above it, and waits until the new ones are on the disk.</summary>
    public static void CreateFolder(string path)
    {
        var missing = new List<string>();
        for (var folder = new DirectoryInfo(path); folder is { Exists: false }; folder = folder.Parent)
        {
            missing.Add(folder.FullName);
        }

        Directory.CreateDirectory(path);
        missing.ForEach(ConfirmEntry);
    }

    // Windows has no such call, and a folder that may be written but not read cannot be opened for it.
    private static void ConfirmEntry(string path)
    {
        string parent = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)))!;
        if (OperatingSystem.IsWindows() || OpenFolder(parent) is not (not 0 and var folder))
        {
            return;
        }

        try
        {
            Sync(DescriptorOf(folder), path);
        }
        finally
        {
            _ = CloseFolder(folder);
        }
    }

    private static void Sync(int descriptor, string path)
    {
        // An import from libc would go past the preloaded libraries through which some cluster file systems work.
        nint process = NativeLibrary.GetMainProgramHandle();
        var fileSync = (delegate* unmanaged<int, int>)NativeLibrary.GetExport(process, "fsync");
        int error;
        do
        {
            error = fileSync(descriptor) == 0 ? 0 : Marshal.GetLastSystemError();
        } while (error == Interrupted);

        if (error != 0 && !IsUnsupported(error))
        {
            throw new IOException($"The disk did not take '{path}': {Marshal.GetPInvokeErrorMessage(error)}.");
        }
    }

    // EINVAL, ENOSYS and ENOTSUP come from file systems that cannot sync at all, and say nothing about the write.
    private static bool IsUnsupported(int error) =>
        OperatingSystem.IsLinux() ? error is 22 or 38 or 95 : error is 22 or 78 or 45;

    [LibraryImport("libc", EntryPoint = "opendir", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint OpenFolder(string path);

    [LibraryImport("libc", EntryPoint = "dirfd")]
    private static partial int DescriptorOf(nint folder);

    [LibraryImport("libc", EntryPoint = "closedir")]
    private static partial int CloseFolder(nint folder);
}
