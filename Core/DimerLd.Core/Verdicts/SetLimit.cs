using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>One stage of a growing set of configurations.</summary>
/// <param name="Theta">Its leading eigenvalue.</param>
/// <param name="K">Its k.</param>
/// <param name="Leak">What θ would gain if all that flows out came back. Zero where stages show that gain themselves.</param>
/// <param name="LeakInK">What k would gain from that.</param>
internal readonly record struct SetStage(double Theta, double K, double Leak, double LeakInK);

/// <summary>
/// How far the last stage of a growing set lies from the limit of its phase. The changes from stage to stage fall about
/// geometrically, and the errors are twice the sum of those to come, or the last one if that is larger.
/// </summary>
internal sealed class SetLimit
{
    public SetLimit(IReadOnlyList<SetStage> stages, double field, double escapeRate, bool isClosed)
    {
        SetStage last = stages[^1];
        double rounding = (Thresholds.SetRounding * escapeRate) + double.Epsilon;
        double Change(Func<SetStage, double> of, int back) =>
            back + 2 > stages.Count ? double.PositiveInfinity : Math.Abs(of(stages[^(back + 1)]) - of(stages[^(back + 2)]));
        double Gain(int back) => Change(stage => stage.Theta, back);
        double Fall(int back) => Gain(back) / Math.Max(Gain(back + 1), 2 * rounding);

        Ratio = isClosed ? 0 : stages.Count < Thresholds.FewestStages ? 1 : Math.Min(1, Math.Max(Fall(0), Math.Sqrt(Fall(0) * Fall(1))));
        TailFactor = isClosed ? 0 : Math.Max(1, 2 * Ratio / (1 - Ratio));
        double Tail(Func<SetStage, double> of) => isClosed ? 0 : TailFactor * Math.Max(Math.Max(Change(of, 0), Ratio * Change(of, 1)), rounding);
        double thetaError = Tail(stage => stage.Theta);
        Theta = new Estimate(last.Theta, thetaError + last.Leak + rounding);

        // What is missing from θ changes with s no more slowly than in proportion.
        K = new Estimate(last.K, Math.Max(Tail(stage => stage.K), thetaError / Math.Max(Math.Abs(field), 1e-300)) + last.LeakInK + (rounding / Math.Min(1, Math.Abs(field))));
        Shortfall = K.Error / (Thresholds.ConvergedSet * Math.Max(Math.Abs(last.K), Thresholds.SmallestSetK * escapeRate));
        double leakRatio = stages.Count > 1 && last.Leak > thetaError ? last.Leak / stages[^2].Leak : Ratio;
        StagesToGo = IsConverged ? 0 : leakRatio < 1 ? Math.Log(Shortfall) / -Math.Log(leakRatio) : double.PositiveInfinity;
    }

    /// <summary>The factor by which the changes fall in a stage; 1 if they do not.</summary>
    public double Ratio { get; }

    /// <summary>From the last change of a quantity to its error.</summary>
    public double TailFactor { get; }

    public Estimate Theta { get; }

    public Estimate K { get; }

    public bool IsConverged => Shortfall <= 1 || TailFactor == 0;

    /// <summary>How many more stages it should take to converge.</summary>
    public double StagesToGo { get; }

    private double Shortfall { get; }
}
