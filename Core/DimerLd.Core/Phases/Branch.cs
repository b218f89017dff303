using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Solving;

/// <summary>The phase that grows from one start: its own guide, then its own chains.</summary>
internal sealed class Branch(PointJob job, string name)
{
    // A sample costs more on a larger lattice and teaches no more.
    private const int MostSitesForLearning = 1024;

    private List<Outcome> journal = [];

    public string Name => name;

    public IReadOnlyList<Round> Rounds { get; private set; } = [];

    /// <summary>The chains, once the guide is learned.</summary>
    public SamplingRun? Run { get; private set; }

    /// <summary>Why this branch was given up, or null while it is in the contest.</summary>
    public string? Loss { get; set; }

    public bool LearningWasCutShort { get; private set; }

    public bool CanBeStored =>
        journal.All(outcome => outcome.Guide.StoredKind is not null) && Run is not { Guide.StoredKind: null };

    /// <summary>
    /// Whether the guide holds a wave and was not refined. It then finds the phase surely, but hides the moments when
    /// the wave sinks, so that k comes out too low.
    /// </summary>
    public bool IsScout => Wave is { } wave && (name == wave.HeldName || LearningWasCutShort);

    private Modulation? Wave =>
        job.Model.ModulationAt(job.Field) is { } wave && (name == wave.Name || name == wave.HeldName) ? wave : null;

    private ulong Seed => RandomStream.Derive(job.Seed, name);

    public static Branch Read(BinaryReader reader, PointJob job)
    {
        var branch = new Branch(job, reader.ReadString())
        {
            Loss = reader.ReadOptional(reader.ReadString),
            LearningWasCutShort = reader.ReadBoolean(),
            journal = reader.ReadList(() => Outcome.Read(reader)),
            Rounds = reader.ReadList(() => Round.Read(reader)),
        };
        branch.Run = reader.ReadOptional(() => SamplingRun.Read(reader, job, branch.Seed));
        return branch;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(name);
        writer.WriteOptional(Loss, writer.Write);
        writer.Write(LearningWasCutShort);
        writer.WriteList(journal, outcome => outcome.Write(writer));
        writer.WriteList(Rounds, round => round.Write(writer));
        writer.WriteOptional(Run, run => run.Write(writer));
    }

    public void Learn(double deadline, Action<Round> recorded)
    {
        Model model = (job.Outline.ServesEverySize ? job.Model.Smaller(MostSitesForLearning) : null) ?? job.Model;
        byte[] start = Starts.Cells(model, name, job.Seed);
        StandingWave? wave = Wave is { } modulation
            ? StandingWave.Raise(model, modulation, start, RandomStream.Derive(Seed, "wave"))
            : null;
        start = wave?.Cells ?? start;
        var context = new LearningContext(
            model,
            job.Field,
            start,
            name != Starts.EquilibriumName,
            Seed,
            job.Workers,
            job.Budget
        )
        {
            Deadline = deadline,
            Journal = journal,
            Recorded = recorded,
        };
        FeedbackState learned = wave is null
            ? job.Settings.Learn(FeedbackState.Begin(context))
            : FeedbackState.Begin(context).Ascend(job.Outline.Network!, wave);
        if (name == Wave?.Name)
        {
            FeedbackState held = learned;
            learned = held.Start(job.Outline.Network!).Refine();
            Loss = learned.HasGuideOf(held) ? "no refinement improved on the guide that holds the wave up" : null;
        }

        InputException.Require(
            learned.Model == model && learned.Field == job.Field,
            $"A pipeline must return a state that grew from the one it was given."
        );
        start = model == job.Model ? start : Starts.Cells(job.Model, name, job.Seed);
        Survey survey =
            model == job.Model
                ? learned.Survey
                : Survey.Take(job.Model, job.Field, learned.Guide, [start], RandomStream.Derive(Seed, "transfer"));
        (Rounds, LearningWasCutShort, journal) = (learned.Rounds, context.WasCutShort, []);
        Run = new SamplingRun(job, learned.Guide, survey, Seed, context.IsHeld ? start : null);
    }
}
