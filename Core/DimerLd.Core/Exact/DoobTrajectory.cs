using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>A sample trajectory of an exact solution.</summary>
internal static class DoobTrajectory
{
    private const double JumpsBetweenFrames = 8;

    /// <summary>
    /// Endless configurations at equal times, from a start that is drawn from the middle of trajectories.
    /// </summary>
    public static IEnumerable<byte[]> Of(
        TableGuide guide,
        double field,
        Component component,
        LeadingMode mode,
        ulong seed
    )
    {
        (Model model, var random) = (guide.Model, new RandomStream(seed));
        double Mean(double[] rates) => rates.Zip(mode.Middle, (rate, weight) => rate * weight).Sum();
        double interval = JumpsBetweenFrames / Math.Max(Mean(mode.Doob.GuidedEscape), Mean(component.Graph.Escape));
        (double remaining, int drawn) = (random.NextUniform(), 0);
        while (drawn + 1 < mode.Middle.Length && (remaining -= mode.Middle[drawn]) > 0)
        {
            drawn++;
        }

        // The table's own walker would first work out the rates of all configurations.
        var walker = new RecomputingWalker(model, field, guide);
        walker.Load(OrbitSpace.Of(model).Members(orbit => orbit == component.States[drawn]).First().Cells);
        while (true)
        {
            yield return walker.Cells.ToArray();
            if (walker.GuidedEscapeRate > 0)
            {
                walker.Advance(interval, ref random);
            }
        }
    }
}
