using DimerLd.Core.Storage;

namespace DimerLd.Core.Learning;

/// <summary>How a network fits its data. A figure that does not apply is NaN.</summary>
/// <param name="TrainLoss">The loss on the data that it was trained on.</param>
/// <param name="TestLoss">The loss on data that was held out.</param>
/// <param name="TrainAccuracy">The share of training samples that a classifier gets right.</param>
/// <param name="TestAccuracy">The same for the held-out samples.</param>
public readonly record struct Fit(double TrainLoss, double TestLoss, double TrainAccuracy, double TestAccuracy)
{
    internal static Fit None { get; } = new(double.NaN, double.NaN, double.NaN, double.NaN);
}

/// <summary>One change of the guide, and how good the changed guide was.</summary>
/// <param name="Step">The step that made it: start, imitate, confine, raise, continue, guide, classify, refine, ascend or resume.</param>
/// <param name="Fit">How the network fitted its data.</param>
/// <param name="Acceptance">The acceptance of shifts by one time unit, with guided ends.</param>
/// <param name="LambdaVariance">var(λ) per site, which is zero for the exact guide.</param>
/// <param name="ThetaBound">⟨λ⟩ per site under the reference dynamics: a lower bound on θ, up to its noise.</param>
/// <param name="Kept">False if the guide diverged or made things worse, so that the one before it stayed in use.</param>
public sealed record Round(string Step, Fit Fit, double Acceptance, double LambdaVariance, double ThetaBound, bool Kept)
{
    /// <summary>The step with which the thorough part of a refinement begins.</summary>
    internal const string Resumed = "resume";

    /// <summary>The step that takes over the guide of another field or size.</summary>
    internal const string Continued = "continue";

    /// <summary>The factor by which the step lowered its held-out loss.</summary>
    internal double Gain { get; init; } = 1;

    internal static Round Read(BinaryReader reader) =>
        (reader.ReadString(), reader.ReadBoolean(), reader.ReadArray<double>())
            is (var step, var kept, { Length: 8 } figures)
            ? new Round(
                step,
                new Fit(figures[0], figures[1], figures[2], figures[3]),
                figures[4],
                figures[5],
                figures[6],
                kept
            )
            {
                Gain = figures[7],
            }
            : throw new InvalidDataException("a round has the wrong shape");

    internal void Write(BinaryWriter writer)
    {
        writer.Write(Step);
        writer.Write(Kept);
        writer.WriteArray([
            Fit.TrainLoss,
            Fit.TestLoss,
            Fit.TrainAccuracy,
            Fit.TestAccuracy,
            Acceptance,
            LambdaVariance,
            ThetaBound,
            Gain,
        ]);
    }
}
