using DimerLd.Core.Models;

namespace DimerLd.Core.Sampling;

/// <summary>
/// The scales of a set of chains. They decide how fast the chains converge, not what they converge to.
/// </summary>
/// <param name="Time">The length T of a trajectory, or how far a population looks back.</param>
/// <param name="Segments">The steps in that time: a multiple of 8.</param>
/// <param name="Population">The members of a population, or 0 for path sampling.</param>
/// <param name="Theta">A rough total θ, to keep weights near 1.</param>
internal sealed record ChainPlan(double Time, int Segments, int Population, double Theta)
{
    private const double ShortestInSweeps = 8;
    private const double FewestSweeps = 4;
    private const double DearestInSteadyTimes = 16;
    private const double LongestInSweeps = 160;
    private const double FewJumps = 600;
    private const double ManyJumps = 10_000;
    private const double MostJumpsAtFirst = 40_000;

    // Every member of a population pays for the length.
    private const double MostJumpsAtFirstInCloning = 8000;
    private const int MostSegments = 1024;

    // Snapshots take about ten bytes a cell, so this keeps a chain near 100 MB on the largest lattices.
    private const int MostCellsInSnapshots = 10_000_000;

    // A member remembers a number for each step of the time T, beside its snapshot.
    private const int MostBytesInPopulation = 100_000_000;

    public double Step => Time / Segments;

    /// <summary>
    /// As long as the guide keeps a trajectory's weight steady, length costs nothing and removes bias, so the first
    /// trajectories are that long. Where jumps are few they are longer still: that is cheap, and slow modes which are
    /// rarely excited would go unnoticed there. The run doubles them if it still sees bias.
    /// </summary>
    public static double FirstTime(Survey survey, Method method)
    {
        double steady = Math.Max(SteadyTime(survey), Math.Min(FewJumps / survey.JumpRate, 4 / survey.WeightSpread));
        double jumps = method == Method.Tps ? MostJumpsAtFirst : MostJumpsAtFirstInCloning;
        double longest = Math.Min(LongestInSweeps * survey.SweepTime, jumps / survey.JumpRate);

        // Past the steady time a trajectory moves on by diffusion, at a cost that grows as the square of its length.
        double shortest = Math.Clamp(
            Math.Max(DearestInSteadyTimes * SteadyTime(survey), ManyJumps / survey.JumpRate),
            FewestSweeps * survey.SweepTime,
            ShortestInSweeps * survey.SweepTime
        );
        return Math.Max(shortest, Math.Min(steady, longest));
    }

    /// <summary>How long a guide keeps the weight of a trajectory within a factor of two or so.</summary>
    public static double SteadyTime(Survey survey) => 0.4 / survey.WeightSpread;

    public static ChainPlan For(Model model, Method method, Survey survey, double time)
    {
        int most = Math.Clamp(MostCellsInSnapshots / model.Grid.Count, 64, MostSegments);
        int segments =
            8
            * (int)
                Math.Clamp(Math.Ceiling(time / survey.Step / 8), 2, (method == Method.Tps ? most : MostSegments) / 8);
        int population = method == Method.Tps ? 0 : (int)Math.Clamp(16 * survey.WeightSpread * time, 16, most);
        return new ChainPlan(time, segments, population, survey.Theta);
    }

    /// <summary>This plan with at least some members, as far as memory allows. Path sampling has none.</summary>
    public ChainPlan WithPopulation(Model model, int least) =>
        this with
        {
            Population = Math.Max(
                Population,
                Math.Min(least, MostBytesInPopulation / ((10 * model.Grid.Count) + (8 * Segments)))
            ),
        };

    public static ChainPlan Read(BinaryReader reader) =>
        new(reader.ReadDouble(), reader.ReadInt32(), reader.ReadInt32(), reader.ReadDouble());

    public void Write(BinaryWriter writer)
    {
        writer.Write(Time);
        writer.Write(Segments);
        writer.Write(Population);
        writer.Write(Theta);
    }
}
