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
    public const int Quantities = Deep + PerDepth;

    private const int EscapeRate = 0;
    private const int Drift = 1;
    private const int Shallow = 2;
    private const int Deep = Shallow + PerDepth;

    // For each depth: ∫R dt and the sum of u at its two ends, each followed by its product with λ.
    private const int PerDepth = 4;

    private readonly double multiple;

    private EndActivity(double multiple) => this.multiple = multiple;

    /// <summary>The estimate with the least variance, or null if the chains did not measure the drift.</summary>
    public static EndActivity? Fit(ChainAnalysis analysis) =>
        analysis.Value(means => means[Quantity.Ends + Drift]) != 0
        && analysis.BestMultiple(means => Direct(means, Deep), means => Control(means, Deep)) is var multiple
        && double.IsFinite(multiple)
            ? new EndActivity(multiple)
            : null;

    /// <summary>Adds half of a measurement, from the end of a trajectory that faces a direction.</summary>
    public static void Add(Span<double> measured, Trajectory path, int direction, double theta)
    {
        Node end = path.FromEnd(direction, 0);
        Span<double> sums = measured.Slice(Quantity.Ends, Quantities);
        sums[EscapeRate] += end.EscapeRate / 2;
        sums[Drift] += end.Drift / 2;
        AddDepth(sums[Shallow..], end, path.FromEnd(direction, path.Segments / 8), end.LocalEigenvalue - theta);
        AddDepth(sums[Deep..], end, path.FromEnd(direction, path.Segments / 4), end.LocalEigenvalue - theta);
    }

    /// <summary>⟨R⟩, looking a quarter of the trajectory deep.</summary>
    public double Value(double[] means) => At(means, Deep);

    /// <summary>What looking only an eighth deep would miss, which is more than a quarter does.</summary>
    public double GainFromDepth(double[] means) => At(means, Deep) - At(means, Shallow);

    private static void AddDepth(Span<double> sums, Node end, Node inner, double lambda)
    {
        (double escape, double guide) = (Math.Abs(inner.Escape - end.Escape) / 2, (inner.LogGuide + end.LogGuide) / 2);
        sums[0] += escape;
        sums[1] += lambda * escape;
        sums[2] += guide;
        sums[3] += lambda * guide;
    }

    private static double Direct(double[] means, int depth) =>
        means[Quantity.Ends + EscapeRate] + CovarianceWithLambda(means, depth);

    private static double Control(double[] means, int depth) =>
        means[Quantity.Ends + Drift] + CovarianceWithLambda(means, depth + 2);

    private static double CovarianceWithLambda(double[] means, int index) =>
        means[Quantity.Ends + index + 1] - (means[Quantity.Lambda] * means[Quantity.Ends + index]);

    private double At(double[] means, int depth) => Direct(means, depth) + (multiple * Control(means, depth));
}
