using System.Globalization;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>
/// A folder's record of the user's code, which its settings know only by name. Where the record is missing, the code of
/// the next run is taken to be what made the folder.
/// </summary>
internal sealed class FolderDefinitions(string root)
{
    private string Folder => Path.Combine(root, "definitions");

    private string PipelinePath => Path.Combine(Folder, "pipeline.json");

    /// <summary>
    /// Refuses code that differs from the record at any size, and then records it. The caller holds the folder's lock.
    /// </summary>
    /// <param name="sizes">The sizes of this run.</param>
    /// <param name="definitionOf">What the code does at a size.</param>
    /// <param name="ownSteps">The code of a pipeline that has steps of the user's own.</param>
    public void Adopt(IEnumerable<int> sizes, Func<int, Definition> definitionOf, PipelineCode? ownSteps)
    {
        Disk.CreateFolder(Folder);
        var records = new Dictionary<int, Definition>();
        foreach (int size in RecordedSizes().Union(sizes))
        {
            (Definition? stored, Definition now) = (Read(size), definitionOf(size));
            string? conflict = stored?.Conflict(now);
            InputException.Require(conflict is null, $"'{root}' holds results {conflict}; choose another folder.");
            records[size] = stored?.ExtendedBy(now) ?? now;
        }

        if (ownSteps is not null)
        {
            PipelineCode? stored = JsonFile.Read<PipelineCode>(PipelinePath);
            if (stored?.Toolchain == ownSteps.Toolchain && stored.Digest != ownSteps.Digest)
            {
                throw new InputException(
                    $"'{root}' holds a run whose guide was learned by other code; choose another folder, or delete "
                        + $"'{PipelinePath}' if the change to your pipeline does not affect its guides."
                );
            }

            JsonFile.Write(PipelinePath, ownSteps);
        }

        foreach ((int size, Definition record) in records)
        {
            JsonFile.Write(PathOf(size), record);
        }
    }

    /// <summary>The starts that were added at a size after its first points.</summary>
    public string[] AddedStarts(int size) => Read(size)?.AddedStarts ?? [];

    public IEnumerable<int> RecordedSizes() =>
        (Directory.Exists(Folder) ? Directory.EnumerateFiles(Folder, "L*.json") : [])
            .Select(path => Path.GetFileNameWithoutExtension(path)[1..])
            .Select(digits => int.TryParse(digits, CultureInfo.InvariantCulture, out int size) ? size : 0)
            .Where(size => size > 0)
            .Order();

    private Definition? Read(int size)
    {
        Definition? stored = JsonFile.Read<Definition>(PathOf(size));
        InputException.Require(stored is null or { Format: 1 }, $"'{PathOf(size)}' needs a newer DimerLd.");
        return stored;
    }

    private string PathOf(int size) => Path.Combine(Folder, Invariant($"L{size}.json"));
}
