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
/// A guide ℓ^β(t) for trajectories with open ends. The exact one is e^((T − t)W) 1, which is ℓ far from the end and 1 at
/// it, so β fades towards T. It also rises before the tilt starts, under the model's own dynamics, which leaves the
/// stationary state as it is. Any ramp gives the same means, and a good one spreads the weights least.
/// </summary>
/// <param name="Guide">ℓ.</param>
/// <param name="Power">The highest β, or 0 for no guide.</param>
/// <param name="Fading">The time over which β changes by a factor e.</param>
/// <param name="Levels">The steps in which it does.</param>
internal sealed record Ramp(Guide Guide, double Power, double Fading, int Levels)
{
    // Each is compiled once, for the walkers of all chains.
    private readonly Guide[] tempered =
    [
        .. Enumerable
            .Range(0, Levels + 1)
            .Select(level => Power == 0 ? Guide.None : Guide.Tempered(Power * level / Levels)),
    ];

    public static Ramp Unguided { get; } = new(Guide.None, 0, 1, 0);

    public static Ramp Read(BinaryReader reader) =>
        new(GuideFile.Read(reader), reader.ReadDouble(), reader.ReadDouble(), reader.ReadInt32());

    public void Write(BinaryWriter writer)
    {
        GuideFile.Write(writer, Guide);
        writer.Write(Power);
        writer.Write(Fading);
        writer.Write(Levels);
    }

    /// <summary>The stages of one thread. The first and the last have no guide, and one ends at T/2.</summary>
    public List<Stage> Stages(Model model, double field, double time, IReadOnlyList<Observable> observables)
    {
        Walker At(int level, double tilt)
        {
            Walker walker = tempered[level].CreateWalker(model, tilt);
            walker.Count(observables);
            return walker;
        }

        // β = Power × (1 − e^(−(T − t)/Fading)), rounded to the nearest level.
        double StartOf(int level) =>
            level == Levels ? 0 : Math.Max(0, time + (Fading * Math.Log(1 - ((level + 0.5) / Levels))));
        int top = Enumerable.Range(0, Levels + 1).First(level => StartOf(level) == 0);
        List<Stage> stages = [new(At(0, 0), 0, 0)];
        for (int level = 1; level <= top; level++)
        {
            stages.Add(new Stage(At(level, 0), Fading * Math.Log((level + 0.5) / (level - 0.5)), 0));
        }

        for (int level = top; level >= 0; level--)
        {
            (Walker walker, double start, double end) = (
                At(level, field),
                StartOf(level),
                level == 0 ? time : StartOf(level - 1)
            );
            double cut = start < time / 2 && time / 2 < end ? time / 2 : start;
            stages.AddRange([new Stage(walker, cut - start, cut), new Stage(walker, end - cut, end)]);
        }

        return stages;
    }
}
