using DimerLd.Core.Engines;
using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>One moment of a trajectory.</summary>
/// <param name="Time">The time since its start.</param>
/// <param name="State">The configuration.</param>
/// <param name="Observable">K so far, or NaN under further fields.</param>
/// <param name="LogWeight">The log of its tilted weight over its guided one so far, given its start.</param>
internal readonly record struct Moment(double Time, Configuration State, double Observable, double LogWeight);

/// <summary>Trajectories of the guided dynamics of a stored row.</summary>
internal static class GuidedTrajectories
{
    /// <summary>
    /// Every other stretch of one run, which starts in a configuration of the row. There are none for a row that has
    /// no phase behind it.
    /// </summary>
    /// <exception cref="InputException">They take longer than a point may.</exception>
    public static Moment[][] Of(SweepPoint of, int count, double length, int frames, CancellationToken cancellation)
    {
        (Variant variant, Point point) = of;
        PointResult row = variant.Folder!.Load(point, variant.ModelAt(point.Size)).Result;
        if (row.Status == Status.Failed || FieldSearch.IsHull(row))
        {
            return [];
        }

        var tilt = JointTilt.Of(variant.ModelAt(point.Size), point.Field);
        Model model = tilt.Model;
        PointJob Job(Method method)
        {
            Budget.StartCounting();
            PointSettings settings = variant.Settings with { Method = method, Time = null, Gap = false };
            var budget = new Budget(variant.Settings.SecondsFor(model), 0, cancellation);
            return new PointJob(model, tilt.Field, settings, new Workers(1), budget);
        }

        // A set has no guide, nor has an exact finite time, and a user's own code is not stored.
        string path = variant.Folder.GuidePath(point);
        Guide? guide = File.Exists(path) ? GuideFile.Load(path) : null;
        if (
            guide is null
            || row.Trajectory.Count == 0
            || (guide == Guide.None && row.Method is not (Method.Tps or Method.Cloning))
        )
        {
            row = Solver.Solve(Job(row.Method == Method.Exact ? Method.Exact : PointSettings.SamplerFor(model)));
            InputException.Require(row.Trajectory.Count > 0, $"{point.Stem} has no guide. {row.Note}");
            guide = row.Guide;
        }

        PointJob job = Job(row.Method);
        Walker walker = guide.CreateWalker(model, tilt.Field);
        walker.Load(row.Trajectory[row.Trajectory.Count / 2].Cells);
        var random = new RandomStream(RandomStream.Derive(job.Seed, "trajectories"));
        var all = new Moment[count][];
        TimeLimit.Enforce(
            job.Budget,
            job.Budget.Limit,
            Invariant($"Running the trajectories of {point.Stem}"),
            () =>
            {
                for (int index = 0; index < count; index++)
                {
                    all[index] = Stretch(walker, length, frames, tilt.IsPlain, ref random);
                }
            }
        );
        return all;
    }

    private static Moment[] Stretch(Walker walker, double length, int frames, bool countsK, ref RandomStream random)
    {
        // Short steps let the clock and Ctrl-C be heard.
        static (double Observable, double LogWeight) Run(Walker walker, double time, ref RandomStream random)
        {
            (double observable, double logWeight) = (0, 0);
            while (time > 0)
            {
                double step = Math.Min(time, 1e4 / Math.Max(walker.GuidedEscapeRate, walker.EscapeRate));
                Segment segment = walker.Advance(step, ref random);
                (observable, logWeight, time) = (
                    observable + segment.Observable,
                    logWeight + segment.LogWeight,
                    time - step
                );
            }

            return (observable, logWeight);
        }

        Run(walker, length, ref random);
        (double start, double total, double growth) = (walker.LogWeight(), countsK ? 0 : double.NaN, 0);
        var moments = new Moment[frames];
        for (int frame = 0; frame < frames; frame++)
        {
            (double added, double grown) = Run(walker, frame == 0 ? 0 : length / (frames - 1), ref random);
            (total, growth) = (total + added, growth + grown);
            var state = new Configuration(walker.Model, walker.Cells.ToArray());
            moments[frame] = new(length * frame / (frames - 1), state, total, growth + start - walker.LogWeight());
        }

        return moments;
    }
}
