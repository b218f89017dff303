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

    /// <summary>Folders of earlier releases have another name for it.</summary>
    public string AnchorsPath =>
        Path.Combine(root, Directory.Exists(Path.Combine(root, "rungs")) ? "rungs" : "anchors");

    private string LockPath => Path.Combine(root, ".lock");

    private string SettingsPath => Path.Combine(root, "settings.json");

    private string PointsPath => Path.Combine(root, "points");

    /// <summary>The sizes at which it has points, or has been opened for them.</summary>
    public IEnumerable<int> Sizes => StoredPoints().Select(point => point.Size).Union(definitions.RecordedSizes());

    /// <summary>A point that is given by k has one for each field that it tries.</summary>
    public string CheckpointPath(Point point) =>
        Path.Combine(
            PointsPath,
            point.Stem + (point.Target is null ? "" : Invariant($"_s{point.Field:R}")) + ".checkpoint"
        );

    public string GuidePath(Point point) => Path.Combine(root, "guides", $"{point.Stem}.guide");

    public bool HasResult(Point point) => File.Exists(ResultPath(point));

    /// <summary>One of the settings that it was made with, or null if it has no such one.</summary>
    public string? Setting(string name) => (JsonFile.Read<JsonNode>(SettingsPath) as JsonObject)?[name]?.ToString();

    /// <summary>Creates the folder with these settings, unless it has some.</summary>
    /// <param name="identity">The settings that decide the numbers, by name.</param>
    public void Create(IReadOnlyDictionary<string, string> identity)
    {
        bool isForeign = File.Exists(Path.Combine(root, "results.csv")) && !File.Exists(SettingsPath);
        InputException.Require(
            !isForeign,
            $"'{root}' holds a results.csv without a settings.json, which a run would overwrite; choose another folder."
        );
        Locked(() =>
        {
            using (FileStream? second = TryLock(LockPath))
            {
                // .NET goes on without a word where flock fails.
                HasLocks = second is null;
            }

            if (!File.Exists(SettingsPath))
            {
                WriteJson(SettingsPath, identity);
            }
        });
    }

    /// <summary>Creates the folder, or checks that the one there was made with the same settings.</summary>
    /// <param name="identity">The settings that decide the numbers, by name.</param>
    /// <param name="sampler">The name of the sampler that suits the model.</param>
    public void Open(IReadOnlyDictionary<string, string> identity, string sampler)
    {
        Create(identity);
        Locked(() =>
        {
            CheckSettings(identity, sampler);
            Disk.CreateFolder(PointsPath);
            Disk.CreateFolder(Path.Combine(root, "guides"));
        });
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

        string[] work =
        [
            CheckpointPath(point),
            Checkpoint.AtFiniteTime(CheckpointPath(point)),
            .. Directory.GetFiles(PointsPath, $"{point.Stem}_s*.checkpoint"),
            ResultPath(point),
        ];
        string[] files = [.. work.Where(File.Exists)];
        foreach (string file in files)
        {
            Disk.Rename(file, $"{file}.superseded");
        }

        JsonFile.Write(StartsPath(point), added);
        return files.Length == 0 ? [] : untried;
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
        File.Exists(SpatialPath(point))
            ? SpatialTables.Format.ReadVersioned(SpatialPath(point), SpatialTables.Read)
            : null;

    /// <exception cref="InputException">The file is missing or damaged.</exception>
    public StoredPoint Load(Point point, Model? model = null)
    {
        StoredPoint stored = StoredPoint.Format.ReadVersioned(
            ResultPath(point),
            (reader, version) => StoredPoint.Read(reader, version, model)
        );

        // The file's name alone says that it was given by k.
        return stored with
        {
            Point = point with { Field = stored.Point.Field },
        };
    }

    /// <summary>The stored point at a field, also if it was given by k.</summary>
    public Point Find(int size, double s) =>
        StoredPoints()
            .Where(point => point.Size == size && point.Target is not null && !HasResult(new(size, s)))
            .Select(point => Load(point).Point)
            .FirstOrDefault(point => point.Field == s, new Point(size, s));

    /// <summary>
    /// The points whose rows are ok only by the checks of an earlier release. Every run takes them up.
    /// </summary>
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
        (Point, PointResult) ResultOf(Point point)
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
                string late =
                    $"The start {Definition.Listed(untried)} was added later. Run this point again to try it.";
                return (stored.Point, untried.Length == 0 ? result : result.Doubted(late));
            }
            catch (InputException damage)
            {
                return (point, new(method, Status.Failed, $"{damage.Message} Run this point again to rebuild it."));
            }
        }

        return StoredPoints().Select(ResultOf);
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

    private void Locked(Action write)
    {
        try
        {
            Disk.CreateFolder(root);
            using IDisposable held = LockTables();
            write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write to the folder '{root}': {error.Message}", error);
        }
    }

    private IEnumerable<Point> StoredPoints() =>
        (Directory.Exists(PointsPath) ? Directory.EnumerateFiles(PointsPath, "*.result") : [])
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
                .Where(name => !name.StartsWith(Cumulants.Covariance, StringComparison.Ordinal))
                .Except([.. now.Observables.Keys, PointSettings.GapName, Cumulants.Third, Cumulants.Fourth]),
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
