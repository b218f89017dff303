using DimerLd.Core.Execution;
using DimerLd.Core.Models;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>
/// One population, taken from stationary samples through the stages of a ramp. The product of its mean weights is an
/// unbiased estimate of Z, at any size of the population (Del Moral, Feynman–Kac Formulae).
/// </summary>
internal sealed class Passage
{
    private const double SpreadPerStep = 0.4;
    private const double MostJumpsPerStep = 20_000;

    // A member remembers K, the number of its founder, and then the walker's tallies.
    private const int Sum = 0;
    private const int Founder = 1;
    private const int FirstTally = 2;

    private readonly Population population;

    private Passage(Population population) => this.population = population;

    public double LogZ { get; private set; }

    public long Jumps => population.Jumps;

    /// <summary>The chance that two members have one founder.</summary>
    public double Kinship => Lines(member => member.Memory[Founder]).Sum(line => line.Share * line.Share);

    /// <summary>The configurations at T/2, each with the share of the members that descend from it.</summary>
    public IEnumerable<(byte[] Cells, double Share)> Middles => Lines(member => member.Ancestor!);

    /// <summary>λ at the free end, which is how fast log Z grows with T.</summary>
    public double Growth => Mean(member => member.LocalEigenvalue);

    /// <summary>Runs a population, or returns null if the time runs out first.</summary>
    public static Passage? Run(IReadOnlyList<Stage> stages, IReadOnlyList<byte[]> starts, ulong seed, Budget budget)
    {
        int slots = FirstTally + stages[0].Walker.Tallies.Length;
        var passage = new Passage(new Population(stages[0].Walker, starts.Count, slots, seed));
        passage.population.Start(starts);
        foreach ((int index, Member member) in passage.population.Members.Index())
        {
            member.Memory[Founder] = index;
        }

        return passage.Follow(stages, budget) ? passage : null;
    }

    /// <summary>The mean of a power of K.</summary>
    public double Moment(int power) => Mean(member => Math.Pow(member.Memory[Sum], power));

    public double Tally(int index) => Mean(member => member.Memory[FirstTally + index]);

    private bool Follow(IReadOnlyList<Stage> stages, Budget budget)
    {
        double step = 1 / stages[0].Walker.EscapeRate;
        LogZ = population.WeighByGuide(1);
        foreach ((Stage before, Stage stage) in stages.Zip(stages.Skip(1)))
        {
            if (stage.Walker != before.Walker)
            {
                ResampleIfUneven();
                LogZ += population.Follow(stage.Walker);
            }

            double left = stage.Duration;
            while (left > 0)
            {
                if (budget.IsExhausted)
                {
                    return false;
                }

                ResampleIfUneven();
                double taken = left < 1.25 * step ? left : step;
                LogZ += population.Advance(taken);
                (left, step) = (left - taken, NextStep(taken, step));
                Remember(stage.End > 0);
            }

            if (stage.End == stages[^1].End / 2)
            {
                Array.ForEach(population.Members, member => member.Ancestor = population.CellsOf(member));
            }
        }

        LogZ += population.WeighByGuide(-1);

        return true;
    }

    // The step may follow the past without a bias, since each one is fair whatever came before.
    private double NextStep(double taken, double step)
    {
        double mean = Mean(member => member.Last.LogWeight);
        double variance = Mean(member => Math.Pow(member.Last.LogWeight - mean, 2));
        double room = Math.Min(
            SpreadPerStep / Math.Sqrt(variance),
            MostJumpsPerStep / Mean(member => member.Last.Jumps)
        );
        return Math.Clamp(taken * room, step / 2, 2 * step);
    }

    private void Remember(bool isTilted)
    {
        foreach (Member member in isTilted ? population.Members : [])
        {
            member.Memory[Sum] += member.Last.Observable;
            for (int index = 0; index < member.Tallies.Length; index++)
            {
                member.Memory[FirstTally + index] += member.Tallies[index];
            }
        }
    }

    private void ResampleIfUneven()
    {
        if (population.IsUneven)
        {
            population.Resample();
        }
    }

    private double Mean(Func<Member, double> value) =>
        population.Members.Average(member => member.Weight * value(member));

    private IEnumerable<(T Key, double Share)> Lines<T>(Func<Member, T> ancestorOf)
        where T : notnull =>
        population
            .Members.AggregateBy(ancestorOf, 0.0, (sum, member) => sum + member.Weight)
            .Select(line => (line.Key, line.Value / population.Members.Length));
}
