using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Text.Json.Nodes;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>
/// The folder of a sweep. Several processes may work in it at once. Its layout is in docs/formats.md.
/// </summary>
internal sealed class RunFolder(string root)
{
    private const int Version = 2;

    private readonly FolderDefinitions definitions = new(root);

    /// <summary>Whether the file system keeps two jobs from holding one lock. Opening the folder finds out.</summary>
    public bool HasLocks { get; private set; } = true;

    public string AnchorsPath => Path.Combine(root, "rungs");

    private string LockPath => Path.Combine(root, ".lock");

    private string SettingsPath => Path.Combine(root, "settings.json");

    private string PointsPath => Path.Combine(root, "points");

    public string CheckpointPath(Point point) => Path.Combine(PointsPath, $"{point.Stem}.checkpoint");

    public string GuidePath(Point point) => Path.Combine(root, "guides", $"{point.Stem}.guide");

    public bool HasResult(Point point) => File.Exists(ResultPath(point));

    /// <summary>Creates the folder, or checks that the one there was made with the same settings.</summary>
    /// <param name="identity">The settings that decide the numbers, by name.</param>
    /// <param name="sampler">The name of the sampler that suits the model.</param>
    public void Open(IReadOnlyDictionary<string, string> identity, string sampler)
    {
        bool isForeign = File.Exists(Path.Combine(root, "results.csv")) && !File.Exists(SettingsPath);
        InputException.Require(
            !isForeign,
            $"'{root}' holds a results.csv without a settings.json, which a run would overwrite; choose another folder."
        );
        try
        {
            Disk.CreateFolder(root);
            using IDisposable held = LockTables();
            using (FileStream? second = TryLock(LockPath))
            {
                // .NET goes on without a word where flock fails.
                HasLocks = second is null;
            }

            if (!File.Exists(SettingsPath))
            {
                WriteJson(SettingsPath, identity);
            }

            CheckSettings(identity, sampler);
            foreach (string folder in (string[])["points", "guides", "runs"])
            {
                Disk.CreateFolder(Path.Combine(root, folder));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write to the folder '{root}': {error.Message}", error);
        }
    }

    /// <summary>Refuses code that differs from what made the stored points, although its names are the same.</summary>
    /// <param name="sizes">The sizes of this run.</param>
    /// <param name="definitionOf">What the model and the observables are at a size.</param>
    /// <param name="ownSteps">The code of a pipeline that has steps of the user's own.</param>
    public void CheckCode(IEnumerable<int> sizes, Func<int, Definition> definitionOf, PipelineCode? ownSteps)
    {
        using IDisposable held = LockTables();
        Point[] samples = [.. StoredPoints().DistinctBy(point => point.Size)];
        foreach (Point point in samples)
        {
            CheckResult(point, definitionOf(point.Size));
        }

        definitions.Adopt(samples.Select(point => point.Size).Union(sizes), definitionOf, ownSteps);
    }

    /// <summary>
    /// Sets a claimed point's work aside if the model has gained ordered starts since, and returns their names.
    /// </summary>
    public string[] RestartForNewStarts(Point point, Model model)
    {
        IEnumerable<string> starts = model.OrderedStarts.Select(start => start.Name);
        string[] added = [.. definitions.AddedStarts(point.Size).Intersect(starts)];
        string[] untried = Untried(point, added);
        if (untried.Length == 0)
        {
            return [];
        }

        string[] work = [CheckpointPath(point), Checkpoint.AtFiniteTime(CheckpointPath(point)), ResultPath(point)];
        string[] files = [.. work.Where(File.Exists)];
        foreach (string file in files)
        {
            Disk.Rename(file, $"{file}.superseded");
        }

        JsonFile.Write(StartsPath(point), added);
        return files.Length == 0 ? [] : untried;
    }

    /// <summary>Notes what this run was asked for, and on what it ran.</summary>
    public void RecordRun(IReadOnlyDictionary<string, string> settings) =>
        WriteJson(
            Path.Combine(
                root,
                "runs",
                Invariant($"{DateTime.UtcNow:yyyyMMdd-HHmmss}-{Guid.NewGuid().ToString()[..8]}.json")
            ),
            [
                .. settings,
                new(
                    "version",
                    typeof(RunFolder)
                        .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
                        .InformationalVersion
                ),
                new("runtime", RuntimeInformation.FrameworkDescription),
                new("system", RuntimeInformation.OSDescription),
                new("hardware", Hardware()),
            ]
        );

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
        return Invariant(
            $"{name ?? "unknown processor"} ({RuntimeInformation.ProcessArchitecture}), {Environment.ProcessorCount} cores, {bits}-bit vectors"
        );
    }

    /// <summary>
    /// Waits until no other process works on the point, and clears away what a killed one left half written.
    /// </summary>
    public IDisposable Claim(Point point, CancellationToken cancellation)
    {
        IDisposable held = Lock(Path.Combine(PointsPath, $"{point.Stem}.lock"), cancellation);

        // Without locks, such a file may be one that another job is still writing.
        foreach (string leftover in HasLocks ? Directory.GetFiles(PointsPath, $"{point.Stem}.checkpoint.*.tmp") : [])
        {
            File.Delete(leftover);
        }

        return held;
    }

    /// <summary>Held while the tables are read and rewritten, so that the last writer has seen every point.</summary>
    public IDisposable LockTables() => Lock(LockPath, CancellationToken.None);

    public void Save(StoredPoint stored)
    {
        if (stored.Result is { Status: not Status.Failed, Guide.StoredKind: not null })
        {
            GuideFile.Save(stored.Result.Guide, GuidePath(stored.Point));
        }

        if (stored.Result.Spatial is { } spatial)
        {
            SpatialTables.Format.Write(SpatialPath(stored.Point), spatial.Write);
        }
        else
        {
            File.Delete(SpatialPath(stored.Point));
        }

        StoredPoint.Format.Write(ResultPath(stored.Point), stored.Write);
    }

    /// <summary>A point's profiles and correlations, or null if it has none.</summary>
    /// <exception cref="InputException">Their file is damaged.</exception>
    public SpatialTables? LoadSpatial(Point point) =>
        File.Exists(SpatialPath(point)) ? SpatialTables.Format.ReadVersioned(SpatialPath(point), SpatialTables.Read) : null;

    /// <exception cref="InputException">The file is missing or damaged.</exception>
    public StoredPoint Load(Point point, Model? model = null) =>
        StoredPoint.Format.ReadVersioned(
            ResultPath(point),
            (reader, version) => StoredPoint.Read(reader, version, model)
        );

    /// <summary>The points whose rows are ok only by the checks of an earlier release. Every run takes them up.</summary>
    public Point[] UncheckedPoints()
    {
        bool IsUnchecked(Point point)
        {
            try
            {
                return Load(point).IsUnchecked;
            }
            catch (InputException)
            {
                // Damage is reported in the point's own row.
                return false;
            }
        }

        return [.. StoredPoints().Where(IsUnchecked).OrderBy(point => (point.Size, point.Field))];
    }

    /// <summary>The result of every point in the folder. A damaged one is a failed row that names its file.</summary>
    public IEnumerable<(Point Point, PointResult Result)> Results(Method method)
    {
        var addedAt = new Dictionary<int, string[]>();
        PointResult ResultOf(Point point)
        {
            try
            {
                if (!addedAt.TryGetValue(point.Size, out string[]? added))
                {
                    addedAt[point.Size] = added = definitions.AddedStarts(point.Size);
                }

                string[] untried = Untried(point, added);
                StoredPoint stored = Load(point);
                PointResult result = stored.IsUnchecked
                    ? stored.Result.Doubted("It has not yet faced the checks of this release. Run the sweep again.")
                    : stored.Result;
                return untried.Length == 0
                    ? result
                    : result.Doubted(
                        $"The start {Definition.Listed(untried)} was added later. Run this point again to try it."
                    );
            }
            catch (InputException damage)
            {
                return new PointResult(method, Status.Failed, $"{damage.Message} Run this point again to rebuild it.");
            }
        }

        return StoredPoints().Select(point => (point, ResultOf(point)));
    }

    // The system releases the lock when its holder dies, so it never goes stale.
    private static FileStream Lock(string path, CancellationToken cancellation)
    {
        while (true)
        {
            if (TryLock(path) is { } held)
            {
                return held;
            }

            cancellation.WaitHandle.WaitOne(50);
            cancellation.ThrowIfCancellationRequested();
        }
    }

    private static FileStream? TryLock(string path)
    {
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException error) when ((error.HResult & 0xFFFF) is 11 or 32 or 35)
        {
            // Those are "in use" on Linux, Windows and macOS.
            return null;
        }
    }

    private static void WriteJson(string path, IEnumerable<KeyValuePair<string, string>> entries)
    {
        var json = new JsonObject(
            entries
                .Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value))
                .Prepend(new("format", Version))
        );
        JsonFile.Write(path, json);
    }

    private IEnumerable<Point> StoredPoints() =>
        Directory
            .EnumerateFiles(PointsPath, "*.result")
            .Select(path => Point.Parse(Path.GetFileNameWithoutExtension(path)))
            .OfType<Point>();

    private string ResultPath(Point point) => Path.Combine(PointsPath, $"{point.Stem}.result");

    private string SpatialPath(Point point) => Path.Combine(PointsPath, $"{point.Stem}.spatial");

    private string StartsPath(Point point) => Path.Combine(PointsPath, $"{point.Stem}.starts");

    private string[] Untried(Point point, string[] added) =>
        added.Length == 0 ? [] : [.. added.Except(JsonFile.Read<string[]>(StartsPath(point)) ?? [])];

    // A folder that has no definitions yet still knows this much from its results.
    private void CheckResult(Point point, Definition now)
    {
        StoredPoint stored;
        try
        {
            stored = Load(point);
        }
        catch (InputException)
        {
            // Damage is reported in the point's own row.
            return;
        }

        InputException.Require(
            stored.Fingerprint == now.Rules,
            $"'{root}' holds results of a model with the same name but other rules; choose another folder."
        );
        string[] gone =
        [
            .. stored
                .Result.Observables.Select(mean => mean.Name)
                .Except([.. now.Observables.Keys, PointSettings.GapName]),
        ];
        InputException.Require(
            gone.Length == 0,
            $"'{root}' holds the observable {Definition.Listed(gone)}, which is gone; choose another folder."
        );
    }

    private void CheckSettings(IReadOnlyDictionary<string, string> identity, string sampler)
    {
        JsonObject stored = JsonFile.Read<JsonNode>(SettingsPath) as JsonObject ?? [];
        InputException.Require(
            int.TryParse(stored["format"]?.ToString(), out int version) && version is >= 1 and <= Version,
            $"'{SettingsPath}' is not in format {Version}: it is damaged, or from a newer DimerLd."
        );

        // Format 1 put the model's sampler in place of the automatic method. The next run says which was meant.
        if (version == 1 && identity["method"] == "auto" && stored["method"]?.ToString() == sampler)
        {
            stored["method"] = "auto";
        }

        // A setting that is not in use is not listed.
        foreach (string name in identity.Keys.Union(stored.Select(entry => entry.Key)).Except(["format"]))
        {
            (string? then, string? now) = (stored[name]?.ToString(), identity.GetValueOrDefault(name));
            InputException.Require(
                then == now,
                $"'{root}' holds a run with {name} '{then ?? "off"}', not '{now ?? "off"}'; choose another folder."
            );
        }

        WriteJson(SettingsPath, identity);
    }
}
