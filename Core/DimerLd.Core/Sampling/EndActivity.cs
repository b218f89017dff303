using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Sampling;

/// <summary>
/// The mean signal j of the middle, estimated at the ends, where a good guide cancels most of its noise. With
/// u = log ℓ and Lu its drift, ⟨j⟩ = ⟨j⟩₀ + cov(λ₀, ∫j dt), and 0 = ⟨Lu⟩₀ + cov(λ₀, u₀) for any guide. Since log ℓ is
/// nearly proportional to its derivative in s, some multiple c makes j + c·Lu nearly constant. The integral stops at a
/// depth, and under detailed balance c·u there stands for the rest of it.
/// </summary>
internal sealed class EndActivity
{
    private readonly double multiple;

    private EndActivity(double multiple) => this.multiple = multiple;

    /// <summary>
    /// Towards inactivity, rare states give λ tails that would make the errors too small. Next to an absorbing state the
    /// drifts would count fatal jumps. A path sampler keeps no other signal than R.
    /// </summary>
    public static bool Suits(Walker walker, ChainPlan plan) =>
        walker.Model.Survival is null && (walker.Model.Rules.CountsJumps ? walker.Field < 0 : plan.Population > 0);

    /// <summary>The estimate with the least variance, or null if the chains did not measure the drift.</summary>
    public static EndActivity? Fit(ChainAnalysis analysis) =>
        analysis.Value(means => means[Quantity.EndDrift]) != 0
        && analysis.BestMultiple(means => Direct(means, Quantity.Deep), means => Control(means, Quantity.Deep))
            is var multiple
        && double.IsFinite(multiple)
            ? new EndActivity(multiple)
            : null;

    /// <summary>
    /// The segments over which a path's integrals are exact: a sweep, in which λ is mostly forgotten. Further in, the
    /// drifts at the nodes stand for them, without the noise of the jumps. That errs to second order in the guide.
    /// </summary>
    public static int ExactSegments(Model model, ChainPlan plan)
    {
        List<Move> moves = model.MovesFrom(model.Initial);
        return (int)Math.Clamp(Math.Ceiling(moves.Count / moves.Sum(move => move.Rate) / plan.Step), 2, plan.Segments);
    }

    /// <summary>Adds half of a measurement, from the end of a trajectory that faces a direction.</summary>
    public static void Add(Span<double> measured, Trajectory path, int direction, ChainPlan plan, int exact)
    {
        (Node end, double half) = (path.FromEnd(direction, 0), plan.Step / 2);
        Stretch Over(int segments)
        {
            Node inner = path.FromEnd(direction, Math.Min(exact, segments));
            (double signal, double logGuide) = (Math.Abs(inner.Escape - end.Escape), inner.LogGuide + end.LogGuide);
            for (int depth = exact + 1; depth <= segments; depth++)
            {
                (Node outer, inner) = (inner, path.FromEnd(direction, depth));
                signal += (outer.EscapeRate + inner.EscapeRate) * half;
                logGuide += (outer.Drift + inner.Drift) * half;
            }

            return new(signal, logGuide);
        }

        (Stretch shallow, Stretch deep) = (Over(path.Segments / 8), Over(path.Segments / 4));
        Add(measured, (end.EscapeRate, end.Drift), end.LocalEigenvalue - plan.Theta, shallow, deep, 0.5);
    }

    /// <summary>Adds one end, with its λ less the plan's θ, and the stretches down to both depths.</summary>
    public static void Add(
        Span<double> measured,
        (double Signal, double LogGuide) drifts,
        double lambda,
        Stretch shallow,
        Stretch deep,
        double weight
    )
    {
        measured[Quantity.EndSignal] += weight * drifts.Signal;
        measured[Quantity.EndDrift] += weight * drifts.LogGuide;
        AddDepth(measured, Quantity.Shallow, shallow, lambda, weight);
        AddDepth(measured, Quantity.Deep, deep, lambda, weight);
    }

    /// <summary>⟨j⟩, looking a quarter of a sampled path deep, or half of a population's past, which has only one end.</summary>
    public double Value(double[] means) => At(means, Quantity.Deep);

    /// <summary>What looking only half as deep would miss, which is more than the full depth does.</summary>
    public double GainFromDepth(double[] means) => At(means, Quantity.Deep) - At(means, Quantity.Shallow);

    private static void AddDepth(Span<double> sums, Quantity.Depth depth, Stretch stretch, double lambda, double weight)
    {
        (double signal, double guide) = (weight * stretch.Signal, weight * stretch.LogGuide);
        sums[depth.Signal] += signal;
        sums[depth.SignalByLambda] += lambda * signal;
        sums[depth.Guide] += guide;
        sums[depth.GuideByLambda] += lambda * guide;
    }

    private static double Direct(double[] means, Quantity.Depth depth) =>
        means[Quantity.EndSignal] + (means[depth.SignalByLambda] - (means[Quantity.Lambda] * means[depth.Signal]));

    private static double Control(double[] means, Quantity.Depth depth) =>
        means[Quantity.EndDrift] + (means[depth.GuideByLambda] - (means[Quantity.Lambda] * means[depth.Guide]));

    private double At(double[] means, Quantity.Depth depth) =>
        Direct(means, depth) + (multiple * Control(means, depth));

    /// <summary>The signal's integral from an end down to a depth, and u₀, to which a path sampler adds u at that depth.</summary>
    internal readonly record struct Stretch(double Signal, double LogGuide);
}
