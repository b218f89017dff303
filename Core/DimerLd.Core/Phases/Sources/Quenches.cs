using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Phases;

/// <summary>Configurations that annealing finds.</summary>
internal static class Quenches
{
    private const string QuenchedName = "quenched";
    private const int QuenchStages = 8;
    private const int SweepsPerStage = 40;

    public static IEnumerable<Candidate> Propose(Search search) =>
        search.Field > 0 && search.Model.OrderedStarts.Count == 0
            ? [new Candidate(QuenchedName, model => Quench(model, search.Seed))]
            : [];

    // For models that offer no ordered start: the least active configuration that annealing the escape rate meets.
    private static byte[] Quench(Model model, ulong seed)
    {
        var random = new RandomStream(RandomStream.Derive(seed, QuenchedName));
        byte[] cells = model.Initial;
        (byte[] quietest, double least) = (cells, new Configuration(model, cells).EscapeRate);
        double typicalRate = model.MovesFrom(cells).Average(move => move.Rate);
        for (int stage = 1; stage <= QuenchStages; stage++)
        {
            Walker walker = Guide.EscapeRate(-0.25 * stage / typicalRate).CreateWalker(model, 0);
            walker.Load(cells);
            for (int jump = 0; jump < SweepsPerStage * model.Lattice.Sites && walker.EscapeRate > 1e-12; jump++)
            {
                (quietest, least) =
                    walker.EscapeRate < least - 1e-9 ? (walker.Cells.ToArray(), walker.EscapeRate) : (quietest, least);
                walker.Jump(ref random);
            }

            InputException.Require(
                walker.EscapeRate > 1e-12,
                $"{model.Name} reached a state with no way out: no rule matches it anywhere."
            );
            cells = walker.Cells.ToArray();
        }

        return quietest;
    }
}
