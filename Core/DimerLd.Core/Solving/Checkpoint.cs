using System.Diagnostics;
using DimerLd.Core.Engines;
using DimerLd.Core.Sampling;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>The whole state of a point on disk, from which a later run goes on exactly as this one would have.</summary>
internal sealed class Checkpoint(PointJob job)
{
    private const double LeastSecondsBetween = 2;
    private const int Version = 3;

    private readonly StoredFile format = new(job.Settings.Time is null ? "checkpoint" : "passages", Version);
    private readonly string? path = job is { Settings.Time: not null, CheckpointPath: { } ofLimit }
        ? AtFiniteTime(ofLimit)
        : job.CheckpointPath;
    private readonly Stopwatch sinceSaving = Stopwatch.StartNew();
    private double secondsBetween = LeastSecondsBetween;

    // Everything that decides the numbers, except when to stop.
    private string Identity =>
        (
            job.Settings.Time is double time
                ? Invariant(
                    $"{job.Model.Fingerprint}; s = {job.Field:R}; T = {time:R}; seed {job.Settings.Seed}; {job.Spatial?.Moments}"
                )
                : Invariant(
                    $"{job.Model.Name} {job.Model.Fingerprint}; s = {job.Field:R}; {job.Sampler}; seed {job.Settings.Seed}; "
                ) + $"{job.Pipeline}; {string.Join(", ", job.Observables.Select(observable => observable.Name))}"
        ) + (job.Settings.Chains == PointSettings.DefaultChains ? "" : Invariant($"; {job.Settings.Chains} chains"));

    /// <summary>The file of a point at a finite time, which lies beside that of its long-time limit.</summary>
    public static string AtFiniteTime(string path) => Path.ChangeExtension(path, "passages.checkpoint");

    /// <summary>Restores the stored work, if there is any, and charges the time that it took to the budget.</summary>
    /// <param name="workOf">New work, given the start of its phase, or null for all phases, and its engine.</param>
    public void Load(Func<string?, Method, IWork?> workOf)
    {
        if (File.Exists(path))
        {
            job.Budget.Add(format.ReadVersioned(path, (reader, version) => Read(reader, version, workOf)));
        }
    }

    /// <summary>Saves as often as a twentieth of the running time allows.</summary>
    public void SaveIfDue(IReadOnlyList<Branch> branches)
    {
        if (sinceSaving.Elapsed.TotalSeconds >= secondsBetween)
        {
            sinceSaving.Restart();
            Save(branches);
            secondsBetween = Math.Max(LeastSecondsBetween, 20 * sinceSaving.Elapsed.TotalSeconds);
        }
    }

    public void Save(IReadOnlyList<Branch> branches)
    {
        var works = (
            from branch in branches
            from each in branch.Works
            select (Branch: branch, each.Method, each.Work)
        ).ToList();

        // Time that has left nothing to go on from, such as that of an unfinished diagonalisation, is not held against a later run.
        if (
            path is null
            || !works.TrueForAll(each => each.Work.CanBeStored)
            || !works.Exists(each => each.Work.Cost.Spent > 0 || each.Work.IsMidway)
        )
        {
            return;
        }

        format.Write(
            path,
            writer =>
            {
                writer.Write(Identity);
                writer.Write(job.Budget.Spent);
                writer.Write(job.LearnSeconds);
                writer.Write(job.Budget.Granted);
                writer.WriteList(
                    works,
                    each =>
                    {
                        writer.WriteOptional(each.Branch.IsOfAllPhases ? null : each.Branch.Name, writer.Write);
                        writer.Write(each.Method.ToString());
                        writer.WriteArray<byte>(BinaryFields.ToBytes(each.Work.Write));
                    }
                );
            }
        );
    }

    // Returns the seconds to charge.
    private double Read(BinaryReader reader, int version, Func<string?, Method, IWork?> workOf)
    {
        string identity = reader.ReadString();
        InputException.Require(identity == Identity, $"The checkpoint '{path}' belongs to other settings: {identity}.");
        double spent = reader.ReadDouble();
        if (version == 1 && job.Settings.Time is not null)
        {
            workOf(null, Method.Cloning)!.Read(reader, version);
            return spent;
        }

        job.LearnSeconds = reader.ReadDouble();
        double granted = version > 1 ? reader.ReadDouble() : spent;
        for (int count = reader.ReadInt32(); count > 0; count--)
        {
            if (version < 3)
            {
                workOf(reader.ReadString(), job.Sampler)!.Read(reader, version);
                continue;
            }

            IWork? work = workOf(reader.ReadOptional(reader.ReadString), Enum.Parse<Method>(reader.ReadString()));
            using var own = new BinaryReader(new MemoryStream(reader.ReadArray<byte>()));
            work?.Read(own, version);
        }

        // The search was repeated only to rebuild what a checkpoint does not hold, so it is not charged again.
        job.Budget.Granted = granted;
        return version > 1 ? spent - job.Budget.Spent : spent;
    }
}
