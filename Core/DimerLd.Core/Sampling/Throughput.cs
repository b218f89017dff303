using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>Times a guide's reference dynamics.</summary>
internal static class Throughput
{
    private const double JumpsBetweenClocks = 20_000;

    /// <summary>
    /// Jumps per CPU second of the calling thread, from equilibrium, after a quarter as long to warm up.
    /// </summary>
    public static double JumpsPerSecond(Model model, double field, Guide guide, double seconds)
    {
        Limits.CheckField(field);
        InputException.Require(seconds is > 0 and <= 3600, $"A timing takes up to 3600 seconds, not {seconds}.");
        var random = new RandomStream(1);
        Walker walker = guide.CreateWalker(model, field);
        walker.Load(Equilibrium.Samples(model, 1).First());

        double Run(double duration)
        {
            (double began, long jumps) = (CpuClock.ThreadSeconds(), 0);
            while (CpuClock.ThreadSeconds() - began < duration)
            {
                jumps += walker
                    .Advance(Math.Min(JumpsBetweenClocks, 1 + (jumps / 8.0)) / walker.GuidedEscapeRate, ref random)
                    .Jumps;
            }

            return jumps / (CpuClock.ThreadSeconds() - began);
        }

        Run(seconds / 4);
        return Run(seconds);
    }
}
