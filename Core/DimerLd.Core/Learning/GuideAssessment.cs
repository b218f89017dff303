using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>The figures by which a round's guide is judged. </summary>
internal static class GuideAssessment
{
    private const double JumpsPerFigure = 15_000;
    private const int Segments = 8;

    /// <summary>
    /// The acceptance of shifts by one time unit, or by four sweeps where a time unit would hold more.
    /// NaN without detailed balance.
    /// </summary>
    public static double Acceptance(Model model, double field, Guide guide, Survey survey, ulong seed)
    {
        if (!model.HasDetailedBalance)
        {
            return double.NaN;
        }

        double unit = Math.Min(1, 4 * survey.SweepTime);
        var sampler = new PathSampler(guide.CreateWalker(model, field), Segments * unit, Segments, Ends.Guided, seed);
        sampler.StartHeld(survey.Positions[0], survey.Theta);
        int moves = (int)Math.Clamp(JumpsPerFigure / (survey.JumpRate * unit), 48, 10_000);
        return Enumerable
            .Range(0, moves)
            .Select(_ => sampler.Shift(1).Accepted ? 1.0 : 0)
            .ToArray()
            .Skip(moves / 4)
            .Average();
    }

    /// <summary>The error that a survey predicts for a round's bound.</summary>
    public static double RoughError(Survey survey) => Math.Sqrt(survey.WeightSpread * survey.JumpRate / JumpsPerFigure);

    /// <summary>The total ⟨λ⟩ under the reference dynamics, which bounds θ from below once that is stationary.</summary>
    public static Estimate Bound(
        Model model,
        double field,
        Guide guide,
        Survey survey,
        ulong seed
    )
    {
        

        var random = new RandomStream(seed);
        Walker walker = guide.CreateWalker(model, field);
        walker.Load(survey.Positions[0]);
        double step = Math.Max(JumpsPerFigure / survey.JumpRate, 16 * survey.SweepTime) / BatchSeries.Capacity;
        var series = new BatchSeries(["lambda"]);

        // A melting start can speed up many times over, so the jumps are capped as well as the time.
        double mostJumps = 2 * BatchSeries.Capacity * step * survey.JumpRate;
        long made = 0;
        while (series.Count < BatchSeries.Capacity && (series.Count < 16 || made < mostJumps))
        {
            Segment segment = walker.Advance(step, ref random);
            made += segment.Jumps;
            series.Add([segment.LogWeight / step], 1);
        }

        return new ChainAnalysis([series]).Analyse(means => means[0]).Estimate;
    }
}
