using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// The two classes that a round of feedback tells apart. Trajectories need not be long: with a short T the round is a
/// step of the power method, and repeated rounds have the same fixed point.
/// </summary>
internal sealed class ClassifierSamples
{
    private const int FreeChains = 5;

    // Short trajectories favour disorder, so a long chain would leave an ordered phase even where that phase wins.
    private const int HeldChains = 20;
    private const double JumpsByDefault = 150_000;

    private readonly Model model;
    private readonly double field;
    private readonly Guide guide;
    private readonly Survey survey;
    private readonly ulong seed;
    private readonly double time;
    private readonly SampleSet? ends;

    public ClassifierSamples(LearningContext context, Guide guide, Survey survey, int? count, ulong seed)
    {
        (model, field, this.guide, this.survey, this.seed) = (context.Model, context.Field, guide, survey, seed);
        time = Math.Clamp(8 / survey.WeightSpread, (context.IsHeld ? 8 : 1) * survey.SweepTime, 16 * survey.SweepTime);
        int chains = context.IsHeld && model.HasDetailedBalance ? HeldChains : FreeChains;
        // Rounds that a refinement follows need only bring the guide within its reach.
        double share = context.MayResume ? 0.4 : 1;
        int perChain =
            (count ?? (int)(share * Math.Clamp(JumpsByDefault / (survey.JumpRate * Interval), 1000, 10_000))) / chains;
        if (model.HasDetailedBalance)
        {
            Tilted = new([
                .. context
                    .Workers.Map(chains, chain => Middles(chain, perChain, context), context.Budget)
                    .SelectMany(list => list),
            ]);
            return;
        }

        var pairs = context
            .Workers.Map(chains, chain => AncestorsAndEnds(chain, perChain), context.Budget)
            .SelectMany(list => list)
            .ToList();
        (Tilted, ends) = (new([.. pairs.Select(pair => pair.Ancestor)]), new([.. pairs.Select(pair => pair.End)]));
    }

    /// <summary>Configurations from the middle of tilted trajectories.</summary>
    public SampleSet Tilted { get; }

    /// <summary>See <see cref="Classification.Power"/>.</summary>
    public double Power => ends is null ? 2 : 1;

    private double Interval => 2 * survey.SweepTime;

    /// <summary>
    /// Samples of the current reference dynamics, or without detailed balance of the trajectories' ends.
    /// </summary>
    /// <param name="isHeld">
    /// Keeps returning to the tilted samples, lest the reference dynamics melt an ordered start.
    /// </param>
    public SampleSet Reference(bool isHeld)
    {
        if (ends is not null)
        {
            return ends;
        }

        var random = new RandomStream(RandomStream.Derive(seed, "reference"));
        Walker walker = guide.CreateWalker(model, field);
        var samples = new List<byte[]>();
        foreach ((int index, byte[] tilted) in Tilted.All.Index())
        {
            if (index == 0 || (isHeld && index % 4 == 0))
            {
                walker.Load(tilted);
                walker.Advance(isHeld ? 0 : 16 * Interval, ref random);
            }

            walker.Advance(isHeld ? Math.Min(Interval, 8 * survey.Step) : Interval, ref random);
            samples.Add(walker.Cells.ToArray());
        }

        return new SampleSet(samples);
    }

    public SampleSet EquilibriumSamples()
    {
        InputException.Require(
            model.HasDetailedBalance,
            $"Classifying against equilibrium needs detailed balance, but {model.Irreversibility}."
        );
        return new SampleSet([
            .. Equilibrium.Samples(model, RandomStream.Derive(seed, "equilibrium")).Take(Tilted.All.Count),
        ]);
    }

    private List<byte[]> Middles(int chain, int count, LearningContext context)
    {
        ChainPlan plan = ChainPlan.For(model, Method.Tps, survey, time);
        var sampler = new PathSampler(
            guide.CreateWalker(model, field),
            time,
            plan.Segments,
            Ends.Guided,
            RandomStream.Derive(seed, "tilted", chain)
        );
        byte[] start =
            context.IsHeld && chain % 2 == 0 ? context.Start : survey.Positions[chain % survey.Positions.Count];
        sampler.StartHeld(start, survey.Theta);

        // Under a poor guide the trajectory turns back often, and takes longer to move on.
        int spacing = (int)
            Math.Ceiling(Interval / plan.Step * Math.Clamp(survey.WeightSpread * survey.SweepTime / 2, 1, 3));
        var samples = new List<byte[]>();
        for (long move = 0, warmedAt = (long)count * spacing / 2; samples.Count < count; move++)
        {
            if (move % (plan.Segments / 2) == 0)
            {
                sampler.RedrawLevel();
                context.Budget.ThrowIfStopped();
            }

            sampler.Slide();
            warmedAt = sampler.Renewals >= 2 ? Math.Min(warmedAt, move) : warmedAt;
            if (move >= warmedAt && move % spacing == 0)
            {
                samples.Add(sampler.CellsAt(plan.Segments / 2));
            }
        }

        return samples;
    }

    private List<(byte[] Ancestor, byte[] End)> AncestorsAndEnds(int chain, int count)
    {
        var population = new Population(
            guide.CreateWalker(model, field),
            2 * Survey.PopulationSize,
            0,
            RandomStream.Derive(seed, "tilted", chain)
        );
        population.Start(survey.Positions);
        var samples = new List<(byte[], byte[])>();
        while (samples.Count < count)
        {
            foreach (Member member in population.Members)
            {
                member.Ancestor = population.CellsOf(member);
            }

            for (double elapsed = 0; elapsed < Math.Min(time / 2, 2 * Interval); elapsed += survey.Step)
            {
                population.Advance(survey.Step);
                population.Resample();
            }

            samples.AddRange(population.Members.Select(member => (member.Ancestor!, population.CellsOf(member))));
        }

        return samples;
    }
}
