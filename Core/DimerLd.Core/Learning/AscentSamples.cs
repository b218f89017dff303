using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Learning;

/// <summary>
/// Long runs of the reference dynamics, looked at now and then: what a step up the variational bound needs. The sums of
/// a configuration are the derivatives of log ℓ.
/// </summary>
internal sealed class AscentSamples
{
    // On a small lattice a look and its linear algebra cost about as much as this many jumps.
    private const double JumpsPerLook = 64;

    // A wave of this length relaxes in some 25 sweeps. Longer ones are slower, and get as many looks in that time.
    private const double SideOfOneSweep = 32;

    private const int SettlingShare = 8;

    // They can use two threads. More would be too short for the slowest wave.
    private const int Runs = 2;

    private const double LooksOfAscent = 50_000;

    private const double JumpsPerCellLooked = 0.5;

    private readonly double relaxation;

    /// <exception cref="TimeoutException">The time ran out first.</exception>
    public AscentSamples(Ansatz ansatz, byte[] start, int count, ulong seed, Ascent task)
    {
        var random = new RandomStream(seed);
        Walker walker = ansatz.Walker;
        walker.Load(start);
        (Parameters, int moves) = (ansatz.Parameters, walker.Model.MovesFrom(start).Count);
        (Sums, Gradients) = (new float[count * Parameters], new float[count * Parameters]);
        (Lambdas, MeanLambdas) = (new double[count], new double[count]);
        (double jumps, relaxation) = (JumpsBetweenLooks(walker.Model, moves), Wave.Relaxation(walker.Model));

        // An error in a wave's height pulls on the ends of trajectories, and cheap jumps can shrink it.
        jumps /= task.IsHeld ? ansatz.JumpCost : 1;
        (double time, long made) = (0, 0);
        for (int look = 0; look < count / SettlingShare; look++)
        {
            task.ThrowIfOutOfTime();
            double step = jumps / Math.Max(walker.GuidedEscapeRate, time > 0 ? made / time : walker.EscapeRate);
            (time, made) = (time + step, made + walker.Advance(step, ref random).Jumps);
        }

        Interval = jumps * time / (made + 1);
        (byte[] settled, var series) = (walker.Cells.ToArray(), new BatchSeries[Runs]);
        var visited = new (double EscapeRate, byte[] Cells)[count];
        task.InParts(
            Runs,
            run =>
            {
                Ansatz own = run == 0 ? ansatz : ansatz.Around(ansatz.Guide);
                (Walker looked, var draws) = (own.Walker, new RandomStream(RandomStream.Derive(seed, "run", run)));
                looked.Load(settled);
                series[run] = new BatchSeries(["lambda"]);
                for (int look = run * count / Runs; look < (run + 1) * count / Runs; look++)
                {
                    task.ThrowIfOutOfTime();
                    double logWeight = looked.Advance(Interval / 2, ref draws).LogWeight;
                    visited[look] = (looked.EscapeRate, looked.Cells.ToArray());
                    own.FillSums(Sums.AsSpan(look * Parameters, Parameters));
                    own.FillGradient(Gradients.AsSpan(look * Parameters, Parameters));
                    Lambdas[look] = looked.LocalEigenvalue;
                    MeanLambdas[look] = (logWeight + looked.Advance(Interval / 2, ref draws).LogWeight) / Interval;
                    series[run].Add([MeanLambdas[look]], 1);
                }
            }
        );
        Bound = new ChainAnalysis(series).Analyse(means => means[0]).Estimate;
        Activity = visited.Average(state => state.EscapeRate);
        ActivitySpread = Math.Sqrt(visited.Average(state => Math.Pow(state.EscapeRate - Activity, 2)));
        Typical = visited.MinBy(state => Math.Abs(state.EscapeRate - Activity)).Cells;
        Sweep = Interval * walker.Model.MovesFrom(Typical).Count / jumps;
    }

    public int Count => Lambdas.Length;

    public int Parameters { get; }

    /// <summary>The time between two looks.</summary>
    public double Interval { get; }

    /// <summary>The time in which a possible move happens about once.</summary>
    public double Sweep { get; }

    /// <summary>Indexed by look, then parameter.</summary>
    public float[] Sums { get; }

    /// <summary>The derivatives of λ, likewise.</summary>
    public float[] Gradients { get; }

    public double[] Lambdas { get; }

    /// <summary>The mean of λ over the interval around each look, which is free of most of its fast noise.</summary>
    public double[] MeanLambdas { get; }

    /// <summary>The total ⟨λ⟩.</summary>
    public Estimate Bound { get; }

    /// <summary>The variance of ∫λ dt per unit of time, which is about twice the distance from the bound to θ.</summary>
    public double WeightSpread => Bound.Error * Bound.Error * Count * Interval;

    /// <summary>The variance of a trajectory's log weight over the several relaxation times that chains need.</summary>
    public double SpreadPerRelaxation => WeightSpread * Sweep * relaxation;

    /// <summary>A generous guess at the θ of the phase. It only decides how long to learn.</summary>
    public double Ceiling => Bound.Value + (Thresholds.Decisive * (Bound.Error + WeightSpread));

    /// <summary>The mean escape rate.</summary>
    public double Activity { get; }

    public double ActivitySpread { get; }

    /// <summary>A configuration to go on from. The last one might have just left the phase.</summary>
    public byte[] Typical { get; }

    /// <summary>About what a thorough ascent costs in the phase of a survey, in jumps.</summary>
    public static double JumpsOfAscent(Model model, Survey survey) =>
        LooksOfAscent
        * (JumpsBetweenLooks(model, survey.JumpRate * survey.SweepTime) + (JumpsPerCellLooked * model.Grid.Count));

    private static double JumpsBetweenLooks(Model model, double moves) =>
        Math.Max(
            moves * Math.Max(1, Math.Pow(Math.Max(model.Grid.Width, model.Grid.Height) / SideOfOneSweep, 2)),
            JumpsPerLook
        );
}
