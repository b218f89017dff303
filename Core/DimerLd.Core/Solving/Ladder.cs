using System.Collections.Concurrent;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Solving;

/// <summary>
/// Continuation. The guide of a wave is learned at fixed rungs of s·L² on small lattices, and carried from there to
/// other sizes and to the fields between the rungs, from either side. A rung depends on the model, the pipeline and the
/// seed alone, so the points of a sweep share it and still do not depend on each other.
/// </summary>
/// <param name="folder">Where rungs are kept for later runs and other processes, if anywhere.</param>
internal sealed class Ladder(string? folder = null)
{
    private const int RungsPerDoubling = 2;

    // The share of log ℓ whose loss unfreezes the flanks of a wave on the smallest lattice, and still holds it up.
    private const double Slackening = 0.4;

    // The smallest lattices on which a wave is a phase of its own.
    private const int SmallestSide = 16;
    private const int SmallestLength = 48;

    private readonly ConcurrentDictionary<string, Rung> rungs = [];

    /// <summary>Whether a lattice is larger than those of the lowest rungs.</summary>
    public static bool IsLarge(Model model) => model.Lattice.Width > SmallestFor(model);

    /// <summary>A guide from which a point can go on, or null if it must learn its wave from nothing.</summary>
    public Guide? GuideFor(PointJob job, Approach approach, double deadline)
    {
        double scaled = Math.Abs(job.Field) * Math.Pow(job.Model.Lattice.Width, 2);
        double above = Math.Ceiling(Math.Round(RungsPerDoubling * Math.Log2(scaled), 6));
        double rung = Math.Sign(job.Field) * Math.Pow(2, (above - (approach.IsFromWeaker ? 1 : 0)) / RungsPerDoubling);
        WindowGuide? guide = FromSmaller(new Climb(job, approach.Wave, rung, deadline), job.Model);

        // A guide can lock a wave that is too high, and a tempered one lets go of it. Each lattice has steps of its
        // own, so that is done on the last. A step is a share 1/L of the height, so a larger lattice needs less.
        double slack = Slackening * Math.Min(1, (double)SmallestFor(job.Model) / job.Model.Lattice.Width);
        return approach.IsFromWeaker ? guide?.Tempered(1 - slack) : guide;
    }

    private static int SmallestFor(Model model) => model.Lattice.IsChain ? SmallestLength : SmallestSide;

    private static Guide? Stored(string path)
    {
        try
        {
            return GuideFile.Load(path);
        }
        catch (InputException)
        {
            // A rung that is missing or damaged is learned again.
            return null;
        }
    }

    private static void Store(Guide guide, string path)
    {
        try
        {
            Disk.CreateFolder(Path.GetDirectoryName(path)!);
            GuideFile.Save(guide, path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // It only saves time. The point's own files report a full disk.
        }
    }

    private WindowGuide? FromSmaller(Climb climb, Model model)
    {
        int width = model.Lattice.Width;

        // On a lattice a little below the smallest, learning from nothing locks the wave on a step that is too high.
        int size = 2 * width <= SmallestFor(model) ? width : Math.Max(SmallestFor(model), width / 4 * 2);
        return climb.Job.Model.AtSize(size) is { } smaller && GuideOn(climb, smaller) is WindowGuide guide
            ? Stretching.Of(guide, smaller, model)
            : null;
    }

    private Guide? GuideOn(Climb climb, Model model)
    {
        string name = Invariant($"L{model.Lattice.Width}_sL2={climb.Scaled:G4}_wave{climb.Wave + 1}");
        string? path = folder is null ? null : Path.Combine(folder, $"{name}.guide");
        Rung rung = rungs.GetOrAdd(name, _ => new Rung());
        lock (rung.Turn)
        {
            if ((rung.Guide ??= path is null ? null : Stored(path)) is { } known)
            {
                return known;
            }

            Guide? guide = Learn(climb, model, RandomStream.Derive((ulong)climb.Job.Settings.Seed, name));

            // What the clock has cut short is not the rung that others would get.
            rung.Guide = climb.Job.Budget.HasSpent(climb.Deadline) ? null : guide;
            if (rung.Guide is not null && path is not null)
            {
                Store(rung.Guide, path);
            }

            return guide;
        }
    }

    private Guide? Learn(Climb climb, Model model, ulong seed)
    {
        (PointJob job, double field) = (climb.Job, climb.Scaled / Math.Pow(model.Lattice.Width, 2));
        if (
            Math.Abs(field) > model.StrongestField
            || SlowWaves.Smooth(model, seed).FirstOrDefault(wave => wave.Index == climb.Wave)?.GuideOn(model)
                is not { } crude
        )
        {
            return null;
        }

        Guide? continued = IsLarge(model) ? FromSmaller(climb, model) : null;
        byte[] typical = Equilibrium.Samples(model, seed).First();
        byte[] start = Wave.Raised(crude.CreateWalker(model, field), typical, seed, job.Budget).First();
        var context = new LearningContext(model, field, start, true, seed, job.Workers, job.Budget)
        {
            Deadline = climb.Deadline,
            MayResume = true,
            Pooled = crude,
        };
        return continued is null
            ? job.Settings.Learn(FeedbackState.Begin(context)).Guide
            : FeedbackState
                .Begin(context with { Start = Wave.Settled(continued, context) })
                .Continue(job.Outline.Network!, continued)
                .Guide;
    }

    /// <param name="Job">The point that asks.</param>
    /// <param name="Wave">Its place among the model's smooth waves.</param>
    /// <param name="Scaled">The s·L² of its rungs.</param>
    /// <param name="Deadline">The point's CPU time after which learning stops.</param>
    private sealed record Climb(PointJob Job, int Wave, double Scaled, double Deadline);

    private sealed class Rung
    {
        public Lock Turn { get; } = new();

        public Guide? Guide { get; set; }
    }
}
