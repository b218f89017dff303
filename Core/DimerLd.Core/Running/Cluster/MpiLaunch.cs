using System.Globalization;

namespace DimerLd.Core.Cluster;

/// <summary>What the environment says about the MPI launcher that started this process.</summary>
/// <param name="Size">The number of ranks that the launcher started.</param>
/// <param name="Libraries">The MPI libraries that may belong to that launcher, the likeliest first.</param>
internal sealed record MpiLaunch(int Size, IReadOnlyList<string> Libraries)
{
    /// <summary>The environment variable in which a user can name the library.</summary>
    public const string LibraryVariable = "DIMERLD_MPI_LIBRARY";

    private static readonly string[] OpenMpi = ["libmpi.so.40", "libmpi.40.dylib"];

    // Intel MPI, MVAPICH and Cray MPICH share MPICH's ABI.
    private static readonly string[] Mpich = ["libmpich.so.12", "libmpi.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"];

    /// <summary>Null unless a launcher started this process as one of several ranks.</summary>
    public static MpiLaunch? Detect(Func<string, string?> environment)
    {
        int? Count(string name) =>
            int.TryParse(environment(name), CultureInfo.InvariantCulture, out int count) ? count : null;

        // mpirun comes first, because it may run inside a Slurm step. SLURM_NTASKS would not do for srun: it is also
        // set in a batch script, which is one process.
        MpiLaunch? launch =
            Count("OMPI_COMM_WORLD_SIZE") is int ompi ? new(ompi, OpenMpi)
            : Count("PMI_SIZE") is int pmi ? new(pmi, [.. Mpich, .. OpenMpi])
            : Count("SLURM_STEP_NUM_TASKS") is int tasks ? new(tasks, [.. OpenMpi, .. Mpich])
            : null;

        if (launch is not { Size: > 1 })
        {
            return null;
        }

        return environment(LibraryVariable) is { Length: > 0 } chosen ? launch with { Libraries = [chosen] } : launch;
    }
}
