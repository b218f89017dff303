using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>
/// The mean escape rate of the middle, estimated at the ends, where a good guide cancels most of its noise. With
/// u = log ℓ and Lu its drift, ⟨R⟩ = ⟨R⟩₀ + cov(λ₀, ∫R dt), and 0 = ⟨Lu⟩₀ + cov(λ₀, u₀) for any guide. Since log ℓ is
/// nearly proportional to its derivative in s, some multiple c makes R + c·Lu nearly constant. The integral stops at a
/// depth, and c·u there stands for the rest of it.
/// </summary>
internal sealed class EndActivity
{
    private readonly double multiple;

    private EndActivity(double multiple) => this.multiple = multiple;

    /// <summary>The estimate with the least variance, or null if the chains did not measure the drift.</summary>
    public static EndActivity? Fit(ChainAnalysis analysis) =>
        analysis.Value(means => means[Quantity.EndDrift]) != 0
        && analysis.BestMultiple(means => Direct(means, Quantity.Deep), means => Control(means, Quantity.Deep))
            is var multiple
        && double.IsFinite(multiple)
            ? new EndActivity(multiple)
            : null;

    /// <summary>Adds half of a measurement, from the end of a trajectory that faces a direction.</summary>
    public static void Add(Span<double> measured, Trajectory path, int direction, double theta)
    {
        Node end = path.FromEnd(direction, 0);
        measured[Quantity.EndEscape] += end.EscapeRate / 2;
        measured[Quantity.EndDrift] += end.Drift / 2;
        AddDepth(measured, Quantity.Shallow, end, path.FromEnd(direction, path.Segments / 8), theta);
        AddDepth(measured, Quantity.Deep, end, path.FromEnd(direction, path.Segments / 4), theta);
    }

    /// <summary>⟨R⟩, looking a quarter of the trajectory deep.</summary>
    public double Value(double[] means) => At(means, Quantity.Deep);

    /// <summary>What looking only an eighth deep would miss, which is more than a quarter does.</summary>
    public double GainFromDepth(double[] means) => At(means, Quantity.Deep) - At(means, Quantity.Shallow);

    private static void AddDepth(Span<double> sums, Quantity.Depth depth, Node end, Node inner, double theta)
    {
        double lambda = end.LocalEigenvalue - theta;
        (double escape, double guide) = (Math.Abs(inner.Escape - end.Escape) / 2, (inner.LogGuide + end.LogGuide) / 2);
        sums[depth.Escape] += escape;
        sums[depth.EscapeByLambda] += lambda * escape;
        sums[depth.Guide] += guide;
        sums[depth.GuideByLambda] += lambda * guide;
    }

    private static double Direct(double[] means, Quantity.Depth depth) =>
        means[Quantity.EndEscape] + (means[depth.EscapeByLambda] - (means[Quantity.Lambda] * means[depth.Escape]));

    private static double Control(double[] means, Quantity.Depth depth) =>
        means[Quantity.EndDrift] + (means[depth.GuideByLambda] - (means[Quantity.Lambda] * means[depth.Guide]));

    private double At(double[] means, Quantity.Depth depth) =>
        Direct(means, depth) + (multiple * Control(means, depth));
}
