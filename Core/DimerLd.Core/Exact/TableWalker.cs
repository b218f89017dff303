using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>The reference dynamics of a table at one field, with each configuration's rates as running sums.</summary>
internal sealed class RateTable
{
    public RateTable(ConfigurationSpace space, double[] logWeights, double field)
    {
        (Space, LogWeights, Field) = (space, logWeights, field);
        JumpGraph graph = space.Graph;
        RunningSums = new double[graph.Targets.Length];
        graph.GuidedRates(field, logWeights, RunningSums);
        for (int state = 0; state < graph.Count; state++)
        {
            for (int jump = graph.Starts[state] + 1; jump < graph.Starts[state + 1]; jump++)
            {
                RunningSums[jump] += RunningSums[jump - 1];
            }
        }
    }

    public ConfigurationSpace Space { get; }

    public double[] LogWeights { get; }

    public double Field { get; }

    public double[] RunningSums { get; }
}

/// <summary>
/// A walker that is only the number of a configuration. A jump is a short search, and allocates nothing.
/// </summary>
internal sealed class TableWalker(Model model, RateTable table) : Walker(model, table.Field)
{
    private readonly JumpGraph graph = table.Space.Graph;
    private readonly double[] runningSums = table.RunningSums;
    private (int From, int Jump) last;

    public override int LastEffect =>
        Model.MovesFrom(table.Space[last.From].ToArray())[last.Jump - graph.Starts[last.From]].Effect;

    /// <summary>The number of the current configuration in the model's <see cref="ConfigurationSpace"/>.</summary>
    public int Index { get; private set; }

    public override ReadOnlySpan<byte> Cells => table.Space[Index];

    public override double LogWeight() => table.LogWeights[Index];

    public override void Load(ReadOnlySpan<byte> cells) => MoveTo(TableGuide.Reachable(table.Space.IndexOf(cells)));

    public override double GuidedRate(Move move)
    {
        double after = table.LogWeights[table.Space.IndexOf(Model.After(Cells, move))];
        return move.Rate * Math.Exp(after - LogWeight() - (Field * Model.Rules.Effects[move.Effect].Increment));
    }

    public override double Jump(ref RandomStream random)
    {
        double threshold = random.NextUniform() * GuidedEscapeRate;
        int jump = graph.Starts[Index];
        while (runningSums[jump] < threshold)
        {
            jump++;
        }

        last = (Index, jump);
        MoveTo(graph.Targets[jump]);
        return graph.Kinds[graph.KindOf[jump]].Increment;
    }

    private void MoveTo(int state)
    {
        (Index, EscapeRate, Potential) = (state, graph.Escape[state], graph.Potential[state]);
        GuidedEscapeRate = EscapeRate > 0 ? runningSums[graph.Starts[state + 1] - 1] : 0;
    }
}
