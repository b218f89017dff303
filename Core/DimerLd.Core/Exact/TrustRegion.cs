namespace DimerLd.Core.Exact;

/// <summary>
/// Limits the steps of a positive unknown, so that an iteration which overshoots turns into a bisection.
/// </summary>
internal sealed class TrustRegion
{
    /// <summary>The largest factor by which one step may change the unknown.</summary>
    public const double LargestFactor = 1e8;

    private double radius = Math.Log(LargestFactor);
    private double lastStep;
    private int stepsOneWay;

    public double Next(double current, double proposed)
    {
        double step = Math.Log(proposed / current);
        stepsOneWay = step * lastStep < 0 ? 0 : stepsOneWay + 1;
        if (stepsOneWay == 0 && Math.Abs(step) > Math.Abs(lastStep) / 2)
        {
            radius = Math.Max(Math.Abs(lastStep) / 2, 1e-9);
        }
        else if (stepsOneWay >= 2)
        {
            radius = Math.Min(4 * radius, Math.Log(LargestFactor));
        }

        lastStep = Math.Clamp(step, -radius, radius);
        return lastStep == step ? proposed : current * Math.Exp(lastStep);
    }
}
