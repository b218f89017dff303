using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Phases;

/// <summary>The least and the most active configurations that annealing the escape rate meets.</summary>
internal static class Quenches
{
    private const int Stages = 8;
    private const int SweepsPerStage = 40;
    private const int MostJumpsPerStage = 20_000;

    public static IEnumerable<Seed> Propose(Search search) =>
        from sign in (int[])[-1, 1]
        where !search.Model.Rules.CountsJumps || sign * search.Field < 0
        select new Seed(sign < 0 ? "quenched" : "stirred", Anneal(search, search.Model, sign));

    /// <summary>One of independent attempts, towards a low escape rate for the sign −1.</summary>
    public static byte[] Anneal(Search search, Model model, int sign, int attempt = 0)
    {
        var random = new RandomStream(RandomStream.Derive(search.Seed, "quench", sign * (1 + attempt)));
        (byte[] cells, byte[] best, double record) = (model.Initial, model.Initial, double.NegativeInfinity);
        double typicalRate = model.MovesFrom(cells).Average(move => move.Rate);
        int jumps = Math.Min(MostJumpsPerStage, SweepsPerStage * model.Lattice.Sites);
        try
        {
            for (int stage = 1; stage <= Stages && !search.Budget.IsExhausted; stage++)
            {
                Walker walker = Guide.EscapeRate(0.25 * sign * stage / typicalRate).CreateWalker(model, 0);
                walker.Load(cells);
                for (int jump = 0; jump < jumps && walker.GuidedEscapeRate is > 0 and < double.MaxValue; jump++)
                {
                    walker.Jump(ref random);
                    (best, record) =
                        sign * walker.EscapeRate > record + (1e-9 * typicalRate)
                        && (model.Survival is null || walker.GuidedEscapeRate > 0)
                            ? (walker.Cells.ToArray(), sign * walker.EscapeRate)
                            : (best, record);
                }

                cells = walker.Cells.ToArray();
            }
        }
        catch (GuideDivergedException)
        {
            // Where rates differ by orders of magnitude, the colder stages cannot be run.
        }

        return best;
    }
}
