using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>
/// A quick look at the tilted dynamics under a guide, by a small population. It sets the scales of learning and
/// sampling, and is never reported as a result.
/// </summary>
/// <param name="Theta">A rough total θ.</param>
/// <param name="LambdaVariance">var(λ) at the end of trajectories.</param>
/// <param name="WeightSpread">
/// The variance of ∫λ dt per unit of time. Its inverse is how long a trajectory keeps its weight.
/// </param>
/// <param name="JumpRate">The jumps of one walker per unit of time.</param>
/// <param name="SweepTime">The time in which a possible move happens about once.</param>
/// <param name="Step">A time over which weights spread little and a walker makes a useful number of jumps.</param>
/// <param name="Positions">Some configurations that the population ended in.</param>
internal sealed record Survey(
    double Theta,
    double LambdaVariance,
    double WeightSpread,
    double JumpRate,
    double SweepTime,
    double Step,
    IReadOnlyList<byte[]> Positions
)
{
    public const int PopulationSize = 32;

    private const int SettlingSteps = 16;
    private const int Stretches = 3;
    private const int StepsPerStretch = 8;
    private const double SpreadPerStep = 0.4;
    private const double CheapSteps = 8;

    /// <summary>About what it cost, in jumps. A step of a member counts as one too.</summary>
    public double Work => PopulationSize * (SettlingSteps + (Stretches * StepsPerStretch)) * (1 + (JumpRate * Step));

    /// <summary>
    /// The jumps between two looks at a walker: enough to outweigh the look, few enough to lose nothing.
    /// </summary>
    public static double JumpsPerStep(Model model, double possibleMoves) =>
        Math.Max(12 + (model.Grid.Count / 64.0), possibleMoves / 2);

    public static Survey Take(Model model, double field, Guide guide, IReadOnlyList<byte[]> positions, ulong seed)
    {
        Walker walker = guide.CreateWalker(model, field);
        var population = new Population(walker, PopulationSize, 1, seed);
        population.Start(positions);
        double step = Settle(population, walker);

        (double growth, long jumpsBefore) = (0, population.Jumps);
        var (lambdas, stretchWeights) = (new List<(double, double)>(), new List<(double, double)>());
        for (int index = 1; index <= Stretches * StepsPerStretch; index++)
        {
            growth += population.Advance(step);
            foreach (Member member in population.Members)
            {
                lambdas.Add((member.LocalEigenvalue, member.Weight));
                member.Memory[0] += member.Last.LogWeight;
                if (index % StepsPerStretch == 0)
                {
                    stretchWeights.Add((member.Memory[0], member.Weight));
                    member.Memory[0] = 0;
                }
            }

            population.Resample();
        }

        double time = Stretches * StepsPerStretch * step;
        byte[][] ends = [.. population.Members.Where((_, index) => index % 4 == 0).Select(population.CellsOf)];
        double jumpRate = (population.Jumps - jumpsBefore + 1) / (time * PopulationSize);
        return new Survey(
            growth / time,
            Variance(lambdas),
            Variance(stretchWeights) / (StepsPerStretch * step),
            jumpRate,
            ends.Take(4).Average(cells => model.MovesFrom(cells).Count) / jumpRate,
            step,
            ends
        );
    }

    /// <summary>Whether it looks like the phase of another survey, and has no higher θ.</summary>
    public bool IsLike(Survey other) =>
        Math.Abs(JumpRate - other.JumpRate) < Thresholds.PhaseGap / 2 * other.JumpRate
        && Theta < other.Theta + other.WeightSpread + WeightSpread;

    public static Survey Read(BinaryReader reader) =>
        new(
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadList(reader.ReadArray<byte>)
        );

    /// <summary>The scales for a walker that jumps so fast that looks at it must be rarer.</summary>
    /// <param name="step">A step that may be longer still than it would otherwise get.</param>
    public Survey WithCheapJumps(double step) =>
        this with
        {
            Step = Math.Clamp(
                SpreadPerStep * SpreadPerStep / (WeightSpread + double.Epsilon),
                Step,
                Math.Max(step, CheapSteps * Step)
            ),
        };

    public void Write(BinaryWriter writer)
    {
        foreach (double value in (double[])[Theta, LambdaVariance, WeightSpread, JumpRate, SweepTime, Step])
        {
            writer.Write(value);
        }

        writer.WriteList(Positions, cells => writer.WriteArray<byte>(cells));
    }

    // The step grows from one that is surely safe, since one step too long can wipe out an ordered start.
    private static double Settle(Population population, Walker walker)
    {
        double jumps = JumpsPerStep(walker.Model, walker.Model.MovesFrom(walker.Cells.ToArray()).Count);
        double step = Math.Min(jumps, 4) / Math.Max(walker.GuidedEscapeRate, walker.EscapeRate);
        for (int index = 0, sinceGrowing = 0; sinceGrowing < SettlingSteps && index < 4 * SettlingSteps; index++)
        {
            population.Advance(step);
            double spread = Math.Sqrt(
                Variance([.. population.Members.Select(member => (member.Last.LogWeight, member.Weight))])
            );
            double room = Math.Min(
                SpreadPerStep / spread,
                jumps / population.Members.Average(member => member.Last.Jumps)
            );
            sinceGrowing += room < 2 ? 1 : 0;
            step *= Math.Clamp(Math.Sqrt(room), 0.5, 2);
            population.Resample();
        }

        return step;
    }

    private static double Variance(List<(double Value, double Weight)> samples)
    {
        double total = samples.Sum(sample => sample.Weight);
        double mean = samples.Sum(sample => sample.Weight * sample.Value) / total;
        return samples.Sum(sample => sample.Weight * (sample.Value - mean) * (sample.Value - mean)) / total;
    }
}
