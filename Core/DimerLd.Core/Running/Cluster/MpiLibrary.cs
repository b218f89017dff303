using System.Runtime.InteropServices;

namespace DimerLd.Core.Cluster;

/// <summary>
/// The few MPI calls in use, on MPI_COMM_WORLD and MPI_BYTE, for either ABI. Only the thread that called
/// <see cref="Join"/> may use them.
/// </summary>
/// <remarks>
/// A handle is an int in MPICH and a pointer in Open MPI. An nint carries both on the little-endian 64-bit platforms.
/// </remarks>
internal sealed unsafe partial class MpiLibrary
{
    private const int AnyTag = -1;
    private const int ThreadFunneled = 1;

    // Larger than MPI_Status in both ABIs.
    private const int StatusInts = 8;

    private readonly nint library;
    private readonly nint world;
    private readonly nint bytes;
    private readonly int anySource;

    // Where MPI_SOURCE is in MPI_Status. MPI_TAG follows it.
    private readonly int sourceField;

    private readonly delegate* unmanaged<int, int, nint, int*, int*, int> probe;
    private readonly delegate* unmanaged<nint*, int*, int*, int> test;

    private MpiLibrary(nint library)
    {
        this.library = library;
        bool isOpenMpi = NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out nint openMpiWorld);
        (world, bytes, anySource, sourceField) = isOpenMpi
            ? (openMpiWorld, Export("ompi_mpi_byte"), -1, 0)
            : (0x44000000, 0x4c00010d, -2, 2);
        probe = (delegate* unmanaged<int, int, nint, int*, int*, int>)Export("MPI_Iprobe");
        test = (delegate* unmanaged<nint*, int*, int*, int>)Export("MPI_Test");
    }

    public int Rank { get; private set; }

    public int Size { get; private set; }

    /// <summary>Loads the launcher's library and initialises it.</summary>
    public static MpiLibrary Join(MpiLaunch launch)
    {
        KeepSignalHandlers();
        foreach (string name in launch.Libraries)
        {
            if (NativeLibrary.TryLoad(name, out nint handle)
                && NativeLibrary.TryGetExport(handle, "MPI_Init_thread", out _))
            {
                var mpi = new MpiLibrary(handle);
                mpi.Initialise();

                // A library that does not understand the launcher makes each process a world of its own.
                return launch.Size == 0 || mpi.Size == launch.Size ? mpi : throw new MpiException(
                    $"The launcher started {launch.Size} ranks, but {name} sees {mpi.Size}. Give srun the --mpi option "
                    + $"of your MPI (pmix or pmi2), or set {MpiLaunch.LibraryVariable} to the launcher's own library.");
            }
        }

        throw new MpiException(
            "A launcher started this process, but no MPI library could be loaded (tried "
            + $"{string.Join(", ", launch.Libraries)}). Load your MPI module, or set "
            + $"{MpiLaunch.LibraryVariable} to its path. {MpiLaunch.SwitchVariable}=off runs without MPI.");
    }

    /// <summary>Starts to send a pinned buffer, and returns the request.</summary>
    public nint StartSend(int rank, int tag, byte[] pinned) => Start("MPI_Isend", rank, tag, pinned);

    /// <summary>Starts to receive into a pinned buffer, and returns the request.</summary>
    public nint StartReceive(int rank, int tag, byte[] pinned) => Start("MPI_Irecv", rank, tag, pinned);

    /// <summary>Advances a request. Once this is true, the request no longer exists.</summary>
    public bool IsComplete(nint request)
    {
        int done;
        int* status = stackalloc int[StatusInts];
        Check(test(&request, &done, status), "MPI_Test");
        return done != 0;
    }

    /// <summary>The next message that waits to be received, if any.</summary>
    public (int Source, int Tag, int Length)? Probe()
    {
        int found, length;
        int* status = stackalloc int[StatusInts];
        Check(probe(anySource, AnyTag, world, &found, status), "MPI_Iprobe");
        if (found == 0)
        {
            return null;
        }

        var getCount = (delegate* unmanaged<int*, nint, int*, int>)Export("MPI_Get_count");
        Check(getCount(status, bytes, &length), "MPI_Get_count");
        return (status[sourceField], status[sourceField + 1], length);
    }

    public void Finalise() => Check(((delegate* unmanaged<int>)Export("MPI_Finalize"))(), "MPI_Finalize");

    private void Initialise()
    {
        int provided;
        var initialise = (delegate* unmanaged<void*, void*, int, int*, int>)Export("MPI_Init_thread");
        Check(initialise(null, null, ThreadFunneled, &provided), "MPI_Init_thread");
        Rank = AskWorld("MPI_Comm_rank");
        Size = AskWorld("MPI_Comm_size");
    }

    private int AskWorld(string function)
    {
        int answer;
        Check(((delegate* unmanaged<nint, int*, int>)Export(function))(world, &answer), function);
        return answer;
    }

    private nint Start(string function, int rank, int tag, byte[] pinned)
    {
        nint request = 0;
        var start = (delegate* unmanaged<byte*, int, nint, int, int, nint, nint*, int>)Export(function);
        fixed (byte* data = pinned)
        {
            Check(start(data, pinned.Length, bytes, rank, tag, world, &request), function);
        }

        return request;
    }

    private nint Export(string name) => NativeLibrary.GetExport(library, name);

    private static void Check(int code, string function)
    {
        if (code != 0)
        {
            throw new MpiException($"{function} failed with error code {code}.");
        }
    }

    // UCX, which both MPIs may load, takes over SIGSEGV and SIGFPE. .NET needs them to raise ordinary exceptions.
    // Native code does not see Environment.SetEnvironmentVariable.
    private static void KeepSignalHandlers()
    {
        if (OperatingSystem.IsLinux())
        {
            _ = SetNativeVariable("UCX_ERROR_SIGNALS", "", overwrite: 0);
        }
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetNativeVariable(string name, string value, int overwrite);
}
