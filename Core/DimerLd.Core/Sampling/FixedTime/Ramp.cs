using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>A stretch of time under one walker.</summary>
/// <param name="Walker">The walker.</param>
/// <param name="Duration">How long it lasts.</param>
/// <param name="End">When it ends. Time starts with the tilt.</param>
internal readonly record struct Stage(Walker Walker, double Duration, double End);

/// <summary>
/// Guides that change with time, for trajectories with open ends. The exact one is e^((T − t)W) 1, which is ℓ far from the
/// end and 1 at it. Before the tilt starts it goes on under the model's own dynamics, which leaves the stationary state as
/// it is, until it is flat again. Any ramp gives the same means, and a good one spreads the weights least.
/// </summary>
/// <param name="Tilted">The guides from T backwards, with their times. The last serves for whatever time is left.</param>
/// <param name="Untilted">Those from 0 backwards.</param>
internal sealed record Ramp(
    IReadOnlyList<(Guide Guide, double Duration)> Tilted,
    IReadOnlyList<(Guide Guide, double Duration)> Untilted
)
{
    public static Ramp Unguided { get; } = new([(Guide.None, 0)], []);

    /// <summary>The guide where the tilt starts.</summary>
    public Guide Guide => Tilted[^1].Guide;

    /// <summary>ℓ^β, where β = power × (1 − e^(−(T − t)/fading)) is rounded to some levels, and rises as fast before 0.</summary>
    public static Ramp OfPowers(Guide guide, double power, double fading, int levels, double time)
    {
        double Reached(double level) => level > levels ? time : -fading * Math.Log(1 - (Math.Max(0, level) / levels));
        List<(Guide Guide, double Duration)> tilted =
        [
            .. from level in Enumerable.Range(0, levels + 1)
            where Reached(level - 0.5) < time
            select (guide.Tempered(power * level / levels), Reached(level + 0.5) - Reached(level - 0.5)),
        ];
        double Rising(int level) => level == 0 ? 0 : fading * Math.Log((level + 0.5) / (level - 0.5));
        return new(tilted, [.. tilted.Select((each, level) => (each.Guide, Rising(level))).Reverse()]);
    }

    public static Ramp Read(BinaryReader reader, int version, double time)
    {
        List<(Guide, double)> Levels() => reader.ReadList(() => (GuideFile.Read(reader), reader.ReadDouble()));
        return version > 2 ? new(Levels(), Levels())
            : (GuideFile.Read(reader), reader.ReadDouble(), reader.ReadDouble(), reader.ReadInt32())
                is (var guide, > 0 and var power, var fading, var levels)
                ? OfPowers(guide, power, fading, levels, time)
            : Unguided;
    }

    public void Write(BinaryWriter writer)
    {
        void WriteLevel((Guide Guide, double Duration) level)
        {
            GuideFile.Write(writer, level.Guide);
            writer.Write(level.Duration);
        }

        writer.WriteList(Tilted, WriteLevel);
        writer.WriteList(Untilted, WriteLevel);
    }

    /// <summary>The stages of one thread. One of them ends at T/2.</summary>
    public List<Stage> Stages(Model model, double field, double time, IReadOnlyList<Observable> observables)
    {
        Walker Under(Guide guide, double tilt)
        {
            Walker walker = guide.CreateWalker(model, tilt);
            walker.Count(observables);
            return walker;
        }

        (List<Stage> stages, double end) = ([], time);
        for (int level = 0; end > 0; level++)
        {
            Walker walker = Under(Tilted[level].Guide, field);
            double start = level == Tilted.Count - 1 ? 0 : Math.Max(0, end - Tilted[level].Duration);
            double cut = start < time / 2 && time / 2 < end ? time / 2 : end;
            stages.AddRange([new Stage(walker, end - cut, end), new Stage(walker, cut - start, cut)]);
            end = start;
        }

        stages.AddRange(Untilted.Select(level => new Stage(Under(level.Guide, 0), level.Duration, 0)));
        stages.Reverse();
        return stages;
    }
}
