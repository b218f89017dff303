using System.Diagnostics;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// The whole state of a point on disk, from which a later run goes on exactly as this one would have.
/// </summary>
internal sealed class Checkpoint(PointJob job)
{
    private const double LeastSecondsBetween = 2;

    private static readonly StoredFile Format = new("checkpoint", ChainFormat.Current);

    private readonly Stopwatch sinceSaving = Stopwatch.StartNew();
    private double secondsBetween = LeastSecondsBetween;

    // Everything that decides the numbers, except when to stop.
    private string Identity =>
        Invariant($"{job.Model.Name} {job.Model.Fingerprint}; s = {job.Field:R}; {job.Method}; ")
        + Invariant($"seed {job.Settings.Seed}; {job.Outline.Steps}; ")
        + string.Join(", ", job.Observables.Select(observable => observable.Name))
        + job.Settings.ChainsInIdentity;

    /// <summary>The stored state, or null if there is none. The time that it took is charged to the budget.</summary>
    public (List<Branch> Branches, double LearnSeconds)? Load(Search search, Func<string, Candidate> candidateNamed) =>
        !File.Exists(job.CheckpointPath)
            ? null
            : Format.ReadVersioned(
                job.CheckpointPath,
                (reader, version) =>
                {
                    string identity = reader.ReadString();
                    InputException.Require(
                        identity == Identity,
                        $"The checkpoint '{job.CheckpointPath}' belongs to other settings: {identity}."
                    );
                    (double spent, double learnSeconds) = (reader.ReadDouble(), reader.ReadDouble());
                    double granted = version > 1 ? reader.ReadDouble() : spent;
                    List<Branch> branches = reader.ReadList(() =>
                        Branch.Read(reader, version, job, search, candidateNamed)
                    );

                    // The search was repeated only to rebuild what a checkpoint does not hold, so it is not charged again.
                    job.Budget.Add(version > 1 ? spent - job.Budget.Spent : spent);
                    job.Budget.Granted = granted;

                    // Version 1 gave branches up for good, on any reading, and held ridges up with guides that hid states.
                    bool IsSound(Branch branch) =>
                        !branch.WasGivenUp && branch.Rounds.All(round => round.Step != "ascend");
                    return (branches.FindAll(branch => version > 1 || IsSound(branch)), learnSeconds);
                }
            );

    /// <summary>Saves as often as a twentieth of the running time allows.</summary>
    public void SaveIfDue(List<Branch> branches, double learnSeconds)
    {
        if (sinceSaving.Elapsed.TotalSeconds >= secondsBetween)
        {
            sinceSaving.Restart();
            Save(branches, learnSeconds);
            secondsBetween = Math.Max(LeastSecondsBetween, 20 * sinceSaving.Elapsed.TotalSeconds);
        }
    }

    public void Save(List<Branch> branches, double learnSeconds)
    {
        if (job.CheckpointPath is not null && branches.All(branch => branch.CanBeStored))
        {
            Format.Write(
                job.CheckpointPath,
                writer =>
                {
                    writer.Write(Identity);
                    writer.Write(job.Budget.Spent);
                    writer.Write(learnSeconds);
                    writer.Write(job.Budget.Granted);
                    writer.WriteList(branches, branch => branch.Write(writer));
                }
            );
        }
    }
}
