using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Remembering;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Engines;

/// <summary>Independent chains with one guide and one plan, on this process's threads or on other ranks.</summary>
internal sealed class ChainGroup
{
    // The power of ℓ in a plainer guide. A state that was hidden by a factor F is then hidden by about F^0.75.
    private const double Tempering = 0.75;

    private readonly PointJob job;
    private readonly ulong seed;
    private readonly Walker probe;
    private readonly StateMemory? memory;
    private double? crossing;

    /// <param name="job">The point.</param>
    /// <param name="guide">The guide.</param>
    /// <param name="survey">The scales under it.</param>
    /// <param name="seed">The seed of the run.</param>
    public ChainGroup(PointJob job, Guide guide, Survey survey, ulong seed)
    {
        (this.job, this.seed, Guide, Survey, probe) = (
            job,
            seed,
            guide,
            survey,
            guide.CreateWalker(job.Model, job.Field)
        );
        memory = StateMemory.IfWorthwhile(probe, survey.Positions[0], RandomStream.Derive(seed, "memory"));
        EscapeRate = survey.Positions.Average(cells => new Configuration(job.Model, cells).EscapeRate);
    }

    public Guide Guide { get; }

    public Guide PlainerGuide => Guide.Tempered(Tempering);

    public bool IsPooled => Guide is WindowGuide { Pool: not null };

    public Survey Survey { get; }

    /// <summary>About the mean escape rate of their phase.</summary>
    public double EscapeRate { get; }

    public ChainPlan Plan { get; private set; } = null!;

    /// <summary>How many groups came before it in its run.</summary>
    public int Generation { get; private set; }

    public IReadOnlyList<Chain> Chains { get; private set; } = [];

    /// <summary>The steps at which the present stage ends.</summary>
    public long StageSteps { get; set; }

    /// <summary>How long each chain before these had run, if these went on from there. A slow mode that those saw takes as long.</summary>
    public double EarlierDuration { get; set; }

    /// <summary>The reading after the last complete stage.</summary>
    public Reading? Reading { get; private set; }

    public bool IsBetweenStages => Chains.All(chain => chain.Steps == StageSteps);

    public ChainPlan PlanFor(double time) =>
        ChainPlan.For(
            job.Model,
            job.Sampler,
            memory is not null || probe.CheapStep > 0 ? Survey.WithCheapJumps(probe.CheapStep) : Survey,
            time
        );

    /// <summary>New chains under the same guide, which have no positions yet.</summary>
    public ChainGroup With(ChainPlan plan, int generation)
    {
        var next = (ChainGroup)MemberwiseClone();
        (next.Plan, next.Generation, next.StageSteps, next.Reading, next.crossing) = (plan, generation, 0, null, null);
        next.Chains =
        [
            .. Enumerable
                .Range(generation * job.Settings.Chains, job.Settings.Chains)
                .Select(index =>
                    Chain.Create(
                        NewWalker(),
                        plan,
                        job.Observables,
                        RandomStream.Derive(seed, "chain", index),
                        job.Spatial
                    )
                ),
        ];
        return next;
    }

    public ChainGroup StartedAt(Func<int, byte[][]> positionsOf)
    {
        foreach ((int index, Chain chain) in Chains.Index())
        {
            chain.Start(positionsOf(index));
        }

        return this;
    }

    public Reading ReadNow() => new(probe, Plan, Chains, Survey.JumpRate, Guide);

    public void ReadIfDue() => Reading = IsBetweenStages && StageSteps > 0 ? ReadNow() : Reading;

    /// <summary>See <see cref="TwinMixing"/>. It depends only on how the chains began.</summary>
    public double? UnresolvedCrossing(IReadOnlyList<byte[]> twins)
    {
        if (crossing is null)
        {
            var chain = Chain.Create(NewWalker(), Plan, [], RandomStream.Derive(seed, "crossings", Generation));
            chain.Start(Survey.Positions);
            crossing = TwinMixing.Unresolved(chain, twins, job.Budget);
        }

        return crossing;
    }

    public void RunTo(long steps)
    {
        IChainHelpers? helpers = Guide.StoredKind is null ? null : job.Helpers;
        int processes = Math.Min(Chains.Count, 1 + (helpers?.Count ?? 0));
        byte[] Request(Chain chain) =>
            ChainTask.Request(Guide, memory is not null, Plan, chain, steps, job.Budget, Chains.Count);
        var away = Chains
            .Index()
            .Where(chain => chain.Index % processes > 0)
            .Select(chain =>
                (Chain: chain.Item, Reply: helpers!.Submit((chain.Index % processes) - 1, Request(chain.Item)))
            )
            .ToList();
        Chain[] here = [.. Chains.Where((_, index) => index % processes == 0)];
        job.Workers.For(here.Length, index => ChainTask.Run(here[index], steps, job.Budget), job.Budget);
        away.ForEach(pending => ChainTask.Accept(pending.Reply(), pending.Chain, job.Budget));
        ReadIfDue();
    }

    private Walker NewWalker() => Guide.CreateWalker(job.Model, job.Field).Behind(memory);
}
