using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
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

    // The mean square of the weights at which to resample. Under one guide they swing out, and the next takes that back.
    private const double BetweenGuides = Population.EvenMeanSquare;
    private const double UnderOneGuide = 1.8;

    // A member remembers K, the number of its founder, and then the walker's tallies.
    private const int Sum = 0;
    private const int Founder = 1;
    private const int FirstTally = 2;

    private readonly Population population;

    private Passage(Population population) => this.population = population;

    public double LogZ { get; private set; }

    public long Jumps => population.Jumps;

    /// <summary>The chance that two members have one founder.</summary>
    public double Kinship => Lineages.Sum(line => line.Share * line.Share);

    /// <summary>What is left of each founder's line, in the order of the starts.</summary>
    public IReadOnlyList<Lineage> Lineages { get; private set; } = [];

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

    /// <summary>All members as one line.</summary>
    public Lineage All => new(population.Members, population.Members.Length);

    private bool Follow(IReadOnlyList<Stage> stages, Budget budget)
    {
        double step = 1 / stages[0].Walker.EscapeRate;
        LogZ = population.WeighByGuide(1);
        foreach ((Stage before, Stage stage) in stages.Prepend(stages[0]).Zip(stages))
        {
            if (stage.Walker != before.Walker)
            {
                LogZ += population.Follow(stage.Walker);
                ResampleIfUneven(BetweenGuides);
            }

            double left = stage.Duration;
            while (left > 0)
            {
                if (budget.IsExhausted)
                {
                    return false;
                }

                ResampleIfUneven(UnderOneGuide);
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
        ILookup<int, Member> lines = population.Members.ToLookup(member => (int)member.Memory[Founder]);
        int size = population.Members.Length;
        Lineages = [.. Enumerable.Range(0, size).Select(founder => new Lineage([.. lines[founder]], size))];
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

    private void ResampleIfUneven(double mostMeanSquare)
    {
        if (population.MeanSquareWeight > mostMeanSquare)
        {
            population.Resample();
        }
    }

    private double Mean(Func<Member, double> value) =>
        population.Members.Average(member => member.Weight * value(member));

    /// <summary>Some of the members at the end, with means over them that are zero if there are none.</summary>
    /// <param name="members">Those members.</param>
    /// <param name="size">The size of their population.</param>
    internal sealed class Lineage(Member[] members, int size)
    {
        private readonly double weight = members.Sum(member => member.Weight);

        /// <summary>Their share of the population's weight.</summary>
        public double Share => weight / size;

        /// <summary>Their configurations at T/2, each with the share of them that descends from it.</summary>
        public IEnumerable<(byte[] Cells, double Share)> Middles =>
            members
                .Where(_ => weight > 0)
                .AggregateBy(member => member.Ancestor!, 0.0, (sum, member) => sum + (member.Weight / weight))
                .Select(line => (line.Key, line.Value));

        /// <summary>λ without a guide at the free end, which is how fast log Z grows with T.</summary>
        public double Growth(Walker unguided) =>
            Mean(member =>
            {
                unguided.Load(member.Snapshot.AsSpan(0, unguided.Model.Grid.Count));
                return unguided.LocalEigenvalue;
            });

        /// <summary>The mean of a power of K.</summary>
        public double Moment(int power) => Mean(member => Math.Pow(member.Memory[Sum], power));

        public double Tally(int index) => Mean(member => member.Memory[FirstTally + index]);

        private double Mean(Func<Member, double> value) =>
            weight > 0 ? members.Sum(member => member.Weight * value(member)) / weight : 0;
    }
}
