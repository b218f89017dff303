using System.Globalization;

namespace DimerLd.Core.Cluster;

/// <summary>What the environment says about the MPI launcher that started this process.</summary>
/// <param name="Size">The number of ranks that the launcher started, or 0 if it does not say.</param>
/// <param name="Libraries">The MPI libraries that may belong to that launcher, the likeliest first.</param>
internal sealed record MpiLaunch(int Size, IReadOnlyList<string> Libraries)
{
    /// <summary>The environment variable in which a user can name the library.</summary>
    public const string LibraryVariable = "DIMERLD_MPI_LIBRARY";

    /// <summary>The environment variable that switches MPI off when it is "off".</summary>
    public const string SwitchVariable = "DIMERLD_MPI";

    /// <summary>The environment variable for the seconds after which a silent rank counts as dead.</summary>
    public const string PatienceVariable = "DIMERLD_MPI_TIMEOUT";

    private const double UsualPatience = 60;

    // What a launcher sets when it stands ready to connect its processes.
    private static readonly string[] Connections =
    [
        "OMPI_COMM_WORLD_SIZE",
        "PMI_SIZE",
        "PMI_RANK",
        "PMI_PORT",
        "PMI_CONTROL_PORT",
        "PMIX_RANK",
    ];

    private static readonly string[] OpenMpi = ["libmpi.so.40", "libmpi.40.dylib"];

    // Intel MPI, MVAPICH and Cray MPICH share MPICH's ABI.
    private static readonly string[] Mpich = ["libmpich.so.12", "libmpi.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"];

    /// <summary>
    /// Whether there is more to go by than a count of tasks, which every child of a Slurm step inherits.
    /// </summary>
    public bool IsConnected { get; init; }

    /// <summary>How long a rank may be silent before it counts as dead.</summary>
    public TimeSpan Patience { get; init; }

    public static MpiLaunch? OfThisProcess() => Detect(Environment.GetEnvironmentVariable);

    /// <summary>Null unless the environment is that of one of several ranks.</summary>
    /// <exception cref="InputException">One of DimerLd's own variables has a value that means nothing.</exception>
    public static MpiLaunch? Detect(Func<string, string?> environment)
    {
        bool Has(string name) => !string.IsNullOrEmpty(environment(name));
        string mode = Has(SwitchVariable) ? environment(SwitchVariable)!.ToLowerInvariant() : "auto";
        InputException.Require(mode is "auto" or "off", $"{SwitchVariable} is auto or off, not '{mode}'.");

        int? Count(string name) =>
            int.TryParse(environment(name), CultureInfo.InvariantCulture, out int count) ? count : null;

        // mpirun comes first, because it may run inside a Slurm step. SLURM_NTASKS would not do for srun: it is also
        // set in a batch script, which is one process.
        MpiLaunch? launch =
            Count("OMPI_COMM_WORLD_SIZE") is int ompi ? new(ompi, OpenMpi)
            : Count("PMI_SIZE") is int pmi ? new(pmi, [.. Mpich, .. OpenMpi])
            : Has("PMI_PORT") && Has("PMI_ID") ? new(0, Mpich)
            : Count("SLURM_STEP_NUM_TASKS") is int tasks ? new(tasks, [.. OpenMpi, .. Mpich])
            : null;

        if (mode == "off" || launch is not { Size: 0 or > 1 })
        {
            return null;
        }

        return launch with
        {
            Libraries = Has(LibraryVariable) ? [environment(LibraryVariable)!] : launch.Libraries,
            IsConnected = (Has(LibraryVariable) || Connections.Any(Has)) && !IsFromAnotherJob(environment),
            Patience = PatienceIn(environment(PatienceVariable)),
        };
    }

    // A job that is submitted from inside a step inherits that step's variables, which still name its job.
    private static bool IsFromAnotherJob(Func<string, string?> environment)
    {
        string? step = environment("PMIX_NAMESPACE")?.Split("slurm.pmix.") is ["", var rest]
            ? rest
            : environment("PMI_JOBID");
        return environment("OMPI_COMM_WORLD_SIZE") is null
            && environment("MPI_LOCALRANKID") is null
            && environment("SLURM_JOB_ID") is { } job
            && step?.Split('.') is [var owner, _]
            && owner != job;
    }

    private static TimeSpan PatienceIn(string? text)
    {
        double seconds =
            string.IsNullOrEmpty(text) ? UsualPatience
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double given) ? given
            : double.NaN;
        InputException.Require(
            seconds is >= 1 and <= 86_400,
            $"{PatienceVariable} is a number of seconds from 1 to 86400, not '{text}'."
        );
        return TimeSpan.FromSeconds(seconds);
    }
}
