using System.Collections.Concurrent;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Engines;

/// <summary>
/// The guide of a wave is learned at anchors, which are fixed values of s·L², on small lattices, and carried from there to
/// other sizes and to the fields between the anchors, from either side. An anchor depends on the model, the pipeline and the
/// seed alone, so the points of a sweep share it and still do not depend on each other.
/// </summary>
/// <param name="folder">Where anchors are kept for later runs and other processes, if anywhere.</param>
internal sealed class Continuation(string? folder = null)
{
    private const int AnchorsPerDoubling = 2;

    // The share of log ℓ whose loss unfreezes the flanks of a wave on the smallest lattice, and still holds it up.
    private const double Slackening = 0.4;

    // The smallest lattices on which a wave is a phase of its own.
    private const int SmallestSide = 16;
    private const int SmallestLength = 48;

    private readonly ConcurrentDictionary<string, Anchor> anchors = [];

    /// <summary>A step of a wave is a share 1/L of its height. This is that share over the one on the smallest lattice.</summary>
    public static double StepOn(Model model) => Math.Min(1, (double)SmallestFor(model) / model.Lattice.Width);

    /// <summary>A guide from which a point can go on, or null if it must learn its wave from nothing.</summary>
    public Guide? GuideFor(PointJob job, Approach approach, double deadline)
    {
        double scaled = Math.Abs(job.Field) * Math.Pow(job.Model.Lattice.Width, 2);
        double above = Math.Ceiling(Math.Round(AnchorsPerDoubling * Math.Log2(scaled), 6));
        double anchor =
            Math.Sign(job.Field) * Math.Pow(2, (above - (approach.IsFromWeaker ? 1 : 0)) / AnchorsPerDoubling);
        Guide? guide = FromSmaller(new Request(job, approach.Wave, anchor, deadline), job.Model, job.Field);

        // A guide can lock a wave that is too high, and a tempered one lets go of it. Each lattice has steps of its
        // own, so that is done on the last.
        return approach.IsFromWeaker ? guide?.Tempered(1 - (Slackening * StepOn(job.Model))) : guide;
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
            // An anchor that is missing or damaged is learned again.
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

    private Guide? FromSmaller(Request request, Model model, double field)
    {
        int width = model.Lattice.Width;

        // On a lattice a little below the smallest, learning from nothing locks the wave on a step that is too high.
        int size = 2 * width <= SmallestFor(model) ? width : Math.Max(SmallestFor(model), width / 4 * 2);
        return
            request.Job.Model.AtSize(size) is { } smaller
            && GuideOn(request, smaller) is { } guide
            && Stretching.Of(guide, smaller, model) is { } stretched
            ? WeakField.Pared(stretched, model, field)
            : null;
    }

    private Guide? GuideOn(Request request, Model model)
    {
        string name = Invariant($"L{model.Lattice.Width}_sL2={request.Scaled:G4}_wave{request.Wave + 1}");
        string? path = folder is null ? null : Path.Combine(folder, $"{name}.guide");
        Anchor anchor = anchors.GetOrAdd(name, _ => new Anchor());
        lock (anchor.Turn)
        {
            if ((anchor.Guide ??= path is null ? null : Stored(path)) is { } known)
            {
                return known;
            }

            Guide? guide = Learn(request, model, RandomStream.Derive((ulong)request.Job.Settings.Seed, name));

            // What the clock has cut short is not the anchor that others would get.
            anchor.Guide = request.Job.Budget.HasSpent(request.Deadline) ? null : guide;
            if (anchor.Guide is not null && path is not null)
            {
                Store(anchor.Guide, path);
            }

            return guide;
        }
    }

    private Guide? Learn(Request request, Model model, ulong seed)
    {
        (PointJob job, double field) = (request.Job, request.Scaled / Math.Pow(model.Lattice.Width, 2));
        if (
            Math.Abs(field) > model.StrongestField
            || SlowWaves.Smooth(model, seed).FirstOrDefault(wave => wave.Index == request.Wave)?.GuideOn(model)
                is not { } crude
        )
        {
            return null;
        }

        Guide? continued = model.Lattice.Width > SmallestFor(model) ? FromSmaller(request, model, field) : null;
        byte[] typical = Equilibrium.Samples(model, seed).First();
        byte[] start = Wave.Raised(crude.CreateWalker(model, field), typical, seed, job.Budget).First();
        var context = new LearningContext(model, field, start, true, seed, job.Workers, job.Budget)
        {
            Deadline = request.Deadline,
            MayResume = true,
            Pooled = crude,
        };
        return continued is null
            ? job.Pipeline.Run(FeedbackState.Begin(context)).Guide
            : FeedbackState
                .Begin(context with { Start = Wave.Settled(continued, context) })
                .Continue(job.Pipeline.Network!, continued)
                .Guide;
    }

    /// <param name="Job">The point that asks.</param>
    /// <param name="Wave">Its place among the model's smooth waves.</param>
    /// <param name="Scaled">The s·L² of its anchors.</param>
    /// <param name="Deadline">The point's CPU time after which learning stops.</param>
    private sealed record Request(PointJob Job, int Wave, double Scaled, double Deadline);

    private sealed class Anchor
    {
        public Lock Turn { get; } = new();

        public Guide? Guide { get; set; }
    }
}
