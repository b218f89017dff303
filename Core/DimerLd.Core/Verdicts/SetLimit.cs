using DimerLd.Core.Statistics;

namespace DimerLd.Core.Verdicts;

/// <summary>One stage of a growing set of configurations.</summary>
/// <param name="Theta">Its leading eigenvalue.</param>
/// <param name="K">Its k.</param>
/// <param name="Circulating">The share of its members from which a way leads back.</param>
/// <param name="Leaving">The share of the jumps from the middle of its trajectories that would leave it.</param>
internal readonly record struct SetStage(double Theta, double K, double Circulating, double Leaving)
{
    /// <summary>Whether it holds enough of its phase for a trend to mean anything.</summary>
    public bool HoldsItsPhase => Circulating >= Thresholds.LeastCirculating && Leaving <= Thresholds.MostLeaving;
}

/// <summary>
/// How far the last stage of a growing set lies from the limit of its phase. The changes from stage to stage fall about
/// geometrically, and the errors are twice the sum of those to come, or the last one if that is larger.
/// </summary>
internal sealed class SetLimit
{
    /// <param name="stages">The stages so far.</param>
    /// <param name="field">The tilt s.</param>
    /// <param name="escapeRate">The mean escape rate of the last stage.</param>
    /// <param name="isClosed">Whether no jump leaves the set.</param>
    /// <param name="behindBarriers">The weight of members that lead to other states as long-lived as the dominant one, or NaN if that could not be found.</param>
    public SetLimit(
        IReadOnlyList<SetStage> stages,
        double field,
        double escapeRate,
        bool isClosed,
        double behindBarriers = 0
    )
    {
        SetStage last = stages[^1];
        double rounding = (Thresholds.SetRounding * escapeRate) + double.Epsilon;
        double Change(Func<SetStage, double> of, int back) =>
            back + 2 > stages.Count
                ? double.PositiveInfinity
                : Math.Abs(of(stages[^(back + 1)]) - of(stages[^(back + 2)]));
        double Gain(int back) => Change(stage => stage.Theta, back);
        double Fall(int back) => Gain(back) / Math.Max(Gain(back + 1), 2 * rounding);

        Ratio =
            isClosed ? 0
            : stages.Count < Thresholds.FewestStages || !last.HoldsItsPhase ? 1
            : Math.Min(1, Math.Max(Fall(0), Fall(1)));
        TailFactor = isClosed ? 0 : Math.Max(1, Extrapolation.Tail(Ratio));
        double Tail(Func<SetStage, double> of) =>
            isClosed ? 0 : TailFactor * Math.Max(Math.Max(Change(of, 0), Ratio * Change(of, 1)), rounding);
        double tunnelling = Thresholds.TunnellingPerWeight * double.MaxNumber(behindBarriers, 0) * escapeRate;
        double thetaError = Tail(stage => stage.Theta) + tunnelling;
        Theta = new Estimate(last.Theta, thetaError + rounding);

        // What is missing from θ changes with s no more slowly than in proportion.
        K = new Estimate(
            last.K,
            isClosed && field == 0 ? rounding :
            Math.Max(Tail(stage => stage.K), thetaError / Math.Abs(field))
                + (Thresholds.JumpsToTunnel * tunnelling)
                + (rounding / Math.Min(1, Math.Abs(field)))
        );
        double tolerance = Thresholds.ConvergedSet * Math.Max(Math.Abs(last.K), Thresholds.SmallestK * escapeRate);
        IsConverged = isClosed || (K.Error <= tolerance && !double.IsNaN(behindBarriers));

        // Changes that are tiny but not yet falling need two stages to show a trend.
        double recent = Math.Max(
            Math.Max(Change(stage => stage.K, 0), Change(stage => stage.K, 1)),
            Gain(0) / Math.Abs(field)
        );
        double ifHalving = !last.HoldsItsPhase ? double.PositiveInfinity : 2 + Math.Log2(1 + (recent / tolerance));
        double onTrend = Ratio < 1 ? Math.Log(K.Error / tolerance) / -Math.Log(Ratio) : double.PositiveInfinity;
        StagesToGo =
            IsConverged ? 0
            : behindBarriers != 0 ? double.PositiveInfinity
            : recent < tolerance ? Math.Min(ifHalving, onTrend)
            : onTrend;
    }

    /// <summary>The factor by which the changes fall in a stage; 1 if they do not.</summary>
    public double Ratio { get; }

    /// <summary>From the last change of a quantity to its error.</summary>
    public double TailFactor { get; }

    public Estimate Theta { get; }

    public Estimate K { get; }

    public bool IsConverged { get; }

    /// <summary>The most that the θ of its phase could be.</summary>
    public double Ceiling => Theta.Value + Theta.Error;

    /// <summary>How many more stages it should take to converge.</summary>
    public double StagesToGo { get; }
}
