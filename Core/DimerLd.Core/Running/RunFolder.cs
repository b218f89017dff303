using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Text.Json;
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
    private const int Version = 1;

    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    private string SettingsPath => Path.Combine(root, "settings.json");

    private string PointsPath => Path.Combine(root, "points");

    public string CheckpointPath(Point point) => Path.Combine(PointsPath, $"{point.Stem}.checkpoint");

    public string GuidePath(Point point) => Path.Combine(root, "guides", $"{point.Stem}.guide");

    public bool HasResult(Point point) => File.Exists(ResultPath(point));

    /// <summary>Creates the folder, or checks that the one there was made with the same settings.</summary>
    /// <param name="identity">The settings that decide the numbers, by name.</param>
    public void Open(IReadOnlyDictionary<string, string> identity)
    {
        bool isForeign = File.Exists(Path.Combine(root, "results.csv")) && !File.Exists(SettingsPath);
        InputException.Require(
            !isForeign,
            $"'{root}' holds a results.csv without a settings.json, which a run would overwrite; choose another folder."
        );
        try
        {
            Directory.CreateDirectory(root);
            using IDisposable held = Lock(Path.Combine(root, ".lock"), CancellationToken.None);
            if (!File.Exists(SettingsPath))
            {
                WriteJson(SettingsPath, identity);
            }

            CheckSettings(identity);
            foreach (string folder in (string[])["points", "guides", "runs"])
            {
                Directory.CreateDirectory(Path.Combine(root, folder));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write to the folder '{root}': {error.Message}", error);
        }
    }

    /// <summary>
    /// Refuses a model whose rules differ from those of the stored points, although its name is the same.
    /// </summary>
    public void CheckModel(Func<int, Model> modelOf)
    {
        foreach (Point point in StoredPoints().DistinctBy(point => point.Size))
        {
            string? fingerprint = null;
            try
            {
                fingerprint = Load(point).Fingerprint;
            }
            catch (InputException)
            {
                // Damage is reported in the point's own row.
            }

            InputException.Require(
                fingerprint is null || fingerprint == modelOf(point.Size).Fingerprint,
                $"'{root}' holds results of a model with the same name but other rules; choose another folder."
            );
        }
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
        foreach (string leftover in Directory.EnumerateFiles(PointsPath, $"{point.Stem}.checkpoint.*.tmp"))
        {
            File.Delete(leftover);
        }

        return held;
    }

    /// <summary>Held while the tables are read and rewritten, so that the last writer has seen every point.</summary>
    public IDisposable LockTables() => Lock(Path.Combine(root, ".lock"), CancellationToken.None);

    public void Save(StoredPoint stored)
    {
        if (stored.Result is { Status: not Status.Failed, Guide.StoredKind: not null })
        {
            GuideFile.Save(stored.Result.Guide, GuidePath(stored.Point));
        }

        StoredPoint.Format.Write(ResultPath(stored.Point), stored.Write);
    }

    /// <exception cref="InputException">The file is missing or damaged.</exception>
    public StoredPoint Load(Point point, Model? model = null) =>
        StoredPoint.Format.Read(ResultPath(point), reader => StoredPoint.Read(reader, model));

    /// <summary>The result of every point in the folder. A damaged one is a failed row that names its file.</summary>
    public IEnumerable<(Point Point, PointResult Result)> Results(Method method)
    {
        PointResult ResultOf(Point point)
        {
            try
            {
                return Load(point).Result;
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
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
            }
            catch (IOException error) when ((error.HResult & 0xFFFF) is 11 or 32 or 35)
            {
                // Those are "in use" on Linux, Windows and macOS.
                cancellation.WaitHandle.WaitOne(50);
                cancellation.ThrowIfCancellationRequested();
            }
        }
    }

    private static void WriteJson(string path, IEnumerable<KeyValuePair<string, string>> entries)
    {
        var json = new JsonObject(
            entries
                .Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value))
                .Prepend(new("format", Version))
        );
        StoredFile.Replace(path, [.. JsonSerializer.SerializeToUtf8Bytes(json, Readable), (byte)'\n']);
    }

    private IEnumerable<Point> StoredPoints() =>
        Directory
            .EnumerateFiles(PointsPath, "*.result")
            .Select(path => Point.Parse(Path.GetFileNameWithoutExtension(path)))
            .OfType<Point>();

    private string ResultPath(Point point) => Path.Combine(PointsPath, $"{point.Stem}.result");

    private void CheckSettings(IReadOnlyDictionary<string, string> identity)
    {
        JsonObject stored;
        try
        {
            stored = JsonNode.Parse(File.ReadAllText(SettingsPath)) as JsonObject ?? [];
        }
        catch (JsonException error)
        {
            throw new InputException($"'{SettingsPath}' is damaged: it is not JSON.", error);
        }

        InputException.Require(
            stored["format"]?.ToString() == Invariant($"{Version}"),
            $"'{SettingsPath}' is not in format {Version}: it is damaged, or from a newer DimerLd."
        );
        foreach ((string name, string value) in identity)
        {
            InputException.Require(
                stored[name]?.ToString() == value,
                $"'{root}' holds a run with {name} '{stored[name]}', not '{value}'; choose another folder."
            );
        }
    }
}
