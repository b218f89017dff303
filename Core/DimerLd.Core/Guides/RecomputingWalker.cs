using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides;

/// <summary>
/// Asks the guide for every neighbouring configuration after every jump, as the paper does. It is slow and works for
/// any guide, and the fast walkers are tested against it.
/// </summary>
internal sealed class RecomputingWalker(Model model, double field, Guide guide) : Walker(model, field)
{
    private byte[] cells = [];
    private List<Move> moves = [];
    private double[] rates = [];
    private double logWeight;
    private int lastEffect;

    public override int LastEffect => lastEffect;

    public override ReadOnlySpan<byte> Cells => cells;

    public override double LogWeight() => logWeight;

    public override void Load(ReadOnlySpan<byte> cells)
    {
        TimeLimit.Check();
        this.cells = cells.ToArray();
        moves = Model.MovesFrom(this.cells);
        double[] logWeights = guide.LogWeights(
            Model,
            [.. moves.Select(move => Model.After(this.cells, move)), this.cells]
        );
        logWeight = logWeights[^1];
        rates =
        [
            .. moves.Select(
                (move, index) => move.Rate * Math.Exp(logWeights[index] - logWeight - (Field * Increment(move)))
            ),
        ];
        EscapeRate = moves.Sum(move => move.Rate);
        GuidedEscapeRate = rates.Sum();
        Potential = Model.PotentialOf(this.cells);
    }

    public override double GuidedRate(Move move) => rates[moves.IndexOf(move)];

    public override double Jump(ref RandomStream random)
    {
        double remaining = random.NextUniform() * GuidedEscapeRate;
        int chosen = 0;
        while (chosen < rates.Length - 1 && (remaining -= rates[chosen]) > 0)
        {
            chosen++;
        }

        Move move = moves[chosen];
        lastEffect = move.Effect;
        Load(Model.After(cells, move));
        return Increment(move);
    }

    private double Increment(Move move) => Model.Rules.Effects[move.Effect].Increment;
}
