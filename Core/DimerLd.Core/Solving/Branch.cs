using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>The phase that grows from one start: its own guide, then its own chains.</summary>
internal sealed class Branch(PointJob job, Candidate candidate)
{
    // A sample costs more on a larger lattice and teaches no more.
    private const int WidestForLearning = 32;

    private List<Outcome> journal = [];

    public string Name => candidate.Name;

    public IReadOnlyList<Round> Rounds { get; private set; } = [];

    /// <summary>The chains, once the guide is learned.</summary>
    public SamplingRun? Run { get; private set; }

    /// <summary>Why this branch was given up, or null while it is in the contest.</summary>
    public string? Loss { get; set; }

    public bool LearningWasCutShort { get; private set; }

    public bool CanBeStored =>
        journal.All(outcome => outcome.Guide.StoredKind is not null) && Run is not { Guide.StoredKind: null };

    public bool IsScout => candidate.IsScout(LearningWasCutShort);

    /// <summary>How the contest sees it, or null before its first reading.</summary>
    public Entrant? Entrant => Run?.Reading is { } reading ? new(PhaseOf(reading), reading, Run.Jumps) : null;

    private ulong Seed => RandomStream.Derive(job.Seed, Name);

    public Phase PhaseOf(Reading reading) =>
        new(Name, reading.Theta, reading.K) { IsScout = IsScout, IsGivenUp = Loss is not null };

    public static Branch Read(BinaryReader reader, int version, PointJob job, Func<string, Candidate> candidateNamed)
    {
        var branch = new Branch(job, candidateNamed(reader.ReadString()))
        {
            Loss = reader.ReadOptional(reader.ReadString),
            LearningWasCutShort = reader.ReadBoolean(),
            journal = reader.ReadList(() => Outcome.Read(reader)),
            Rounds = reader.ReadList(() => Round.Read(reader)),
        };
        branch.Run = reader.ReadOptional(() => SamplingRun.Read(reader, version, job, branch.Seed));
        return branch;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Name);
        writer.WriteOptional(Loss, writer.Write);
        writer.Write(LearningWasCutShort);
        writer.WriteList(journal, outcome => outcome.Write(writer));
        writer.WriteList(Rounds, round => round.Write(writer));
        writer.WriteOptional(Run, run => run.Write(writer));
    }

    public void Learn(double deadline, Action<Round> recorded)
    {
        bool carriesOver =
            job.Outline.ServesEverySize
            && job.Model is { Hints.GuidesCarryOver: true, Lattice.Width: > WidestForLearning };
        Model model = (carriesOver ? job.Model.Hints.AtSize(WidestForLearning) : null) ?? job.Model;
        byte[] start = candidate.StartOn(model);
        var context = new LearningContext(model, job.Field, start, candidate.IsHeld, Seed, job.Workers, job.Budget)
        {
            Deadline = deadline,
            Journal = journal,
            Recorded = recorded,
        };
        FeedbackState blank = FeedbackState.Begin(context);
        (FeedbackState learned, Loss) = candidate.Learn?.Invoke(blank) ?? (job.Settings.Learn(blank), null);
        InputException.Require(
            learned.Model == model && learned.Field == job.Field,
            $"A pipeline must return a state that grew from the one it was given."
        );
        start = model == job.Model ? start : candidate.StartOn(job.Model);
        Survey survey =
            model == job.Model
                ? learned.Survey
                : Survey.Take(job.Model, job.Field, learned.Guide, [start], RandomStream.Derive(Seed, "transfer"));
        (Rounds, LearningWasCutShort, journal) = (learned.Rounds, context.WasCutShort, []);
        Run = new SamplingRun(job, learned.Guide, survey, Seed, context.IsHeld ? start : null);
    }
}
