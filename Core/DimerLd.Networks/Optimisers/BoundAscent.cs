using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Statistics;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>
/// Steps up the variational bound ⟨λ⟩, each within a trusted length. A step that lowers the bound, or leaps out of a held
/// phase, is taken back and tried shorter. A phase that even the shortest steps leave is not metastable, and is let go.
/// </summary>
internal static class BoundAscent
{
    private const int MostSteps = 30;
    private const int FewLooks = 1000;
    private const int ManyLooks = 2000;

    // The standard deviation of what a step adds to log ℓ.
    private const double FirstLength = 0.8;
    private const double LongestLength = 2;
    private const double ShortestLength = 0.1;

    // In standard deviations of the escape rate. Within a phase, a step moves its mean by at most twice its length.
    private const double OutOfPhase = 3;

    // A step that raises the spread this much has opened a leak, and its wide error must not excuse a lower bound.
    private const double Rougher = 3;

    /// <summary>If the time runs out, the step under way is dropped.</summary>
    public static Guide Climb(Ansatz ansatz, Ascent task)
    {
        Guide reached = ansatz.Guide;
        try
        {
            var samples = new AscentSamples(
                ansatz,
                task.Start,
                Looks(task, 0),
                RandomStream.Derive(task.Seed, "ascent"),
                task
            );
            foreach ((Guide guide, AscentSamples under) in Steps(ansatz, samples, task))
            {
                (reached, samples) = (guide, under);
            }

            // Further terms make every jump dearer, so they stay only if they gain far more than the spread's noise.
            // Where jumps were cheap they must gain that much more, which only a very rough guide leaves room for.
            double needed = Rougher / ansatz.JumpCost;
            if (
                IsEnough(samples, task, Math.Sqrt(Rougher))
                || (needed > Rougher && samples.SpreadPerRelaxation < needed)
                || task.Widen(reached) is not { } wide
            )
            {
                return reached;
            }

            task = task with { Seed = RandomStream.Derive(task.Seed, "wide") };
            var first = new AscentSamples(wide, samples.Typical, Looks(task, 0), task.Seed, task);
            (Guide Guide, AscentSamples? Samples) last = Steps(wide, first, task)
                .TakeWhile(
                    (step, index) => index == 0 || step.Samples.WeightSpread < samples.WeightSpread / Math.Sqrt(Rougher)
                )
                .LastOrDefault();
            return last.Samples?.WeightSpread < samples.WeightSpread / needed ? last.Guide : reached;
        }
        catch (TimeoutException)
        {
            return reached;
        }
    }

    private static int Looks(Ascent task, int stalls) =>
        (task.IsThorough ? 4 : 1) * (stalls > 0 ? ManyLooks : FewLooks);

    private static bool IsEnough(AscentSamples samples, Ascent task, double spread = 1) =>
        !task.IsThorough && (samples.SpreadPerRelaxation < spread || samples.Ceiling < task.ToBeat);

    private static IEnumerable<(Guide Guide, AscentSamples Samples)> Steps(
        Ansatz ansatz,
        AscentSamples samples,
        Ascent task
    )
    {
        (double length, double caution) = (FirstLength, 1);
        for (int step = 1, stalls = 0; step <= MostSteps && stalls < 3 && length >= ShortestLength; step++)
        {
            if (step > 1 && IsEnough(samples, task))
            {
                break;
            }

            using var scope = NewDisposeScope();
            (double[] change, double gain, bool isCut) = AscentStep.Within(
                new Projection(ansatz, samples, caution),
                samples,
                length
            );
            ulong seed = RandomStream.Derive(task.Seed, "ascent", step);

            // Once steps stall they are mostly noise, and a shrinking share of each averages the guides that they aim at.
            (Ansatz Ansatz, AscentSamples Samples)? next = Tried(
                ansatz,
                [.. change.Select(part => part / (1 + stalls))],
                moved => new AscentSamples(moved, samples.Typical, Looks(task, stalls), seed, task)
            );
            if (
                next is not var (moved, after)
                || !(
                    after.Bound.Exceeds(samples.Bound) > (after.WeightSpread > Rougher * samples.WeightSpread ? 0 : -3)
                )
                || (
                    task.IsHeld
                    && length > 2 * ShortestLength
                    && Math.Abs(after.Activity - samples.Activity)
                        > OutOfPhase * Math.Max(1, length) * samples.ActivitySpread
                )
            )
            {
                (length, caution) = (length / 2, 10 * caution);
                continue;
            }

            bool hasGained = after.Bound.Exceeds(samples.Bound) > 2 || after.WeightSpread < samples.WeightSpread / 2;
            (ansatz, samples, stalls) = (
                moved,
                after,
                hasGained || (isCut && gain > after.Bound.Error) ? stalls : stalls + 1
            );
            caution = Math.Max(1, caution / 3);
            length = hasGained ? Math.Min(LongestLength, 1.3 * length) : length;
            yield return (ansatz.Guide, samples);
        }
    }

    private static (Ansatz, AscentSamples)? Tried(Ansatz ansatz, double[] change, Func<Ansatz, AscentSamples> sample)
    {
        try
        {
            Ansatz moved = ansatz.Around(ansatz.Moved(change));
            return (moved, sample(moved));
        }
        catch (GuideDivergedException)
        {
            return null;
        }
    }
}
