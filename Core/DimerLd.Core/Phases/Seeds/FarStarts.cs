using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// Starts for chains that could disagree. R̂ means something only if they begin far apart (Gelman and Rubin, Statistical
/// Science 7, 457): a glass that ages from one side, or an ordered state with a twin, looks stationary to all that share it.
/// </summary>
internal static class FarStarts
{
    /// <summary>
    /// The least and the most active of the uniform states that the rules reach, but for a site that must stay to
    /// facilitate. Rules that conserve a density reach none.
    /// </summary>
    public static byte[][] Of(Model model)
    {
        byte[][] uniform =
        [
            .. SimpleStates
                .Of(model)
                .Select(seed =>
                    (seed.Cells, Counts: seed.Cells.Where(model.Alphabet.IsFree).CountBy(state => state).ToList())
                )
                .Where(each => each.Counts.Sum(count => count.Value) - each.Counts.Max(count => count.Value) <= 1)
                .DistinctBy(each => each.Counts.MaxBy(count => count.Value).Key)
                .Select(each => each.Cells)
                .OrderBy(cells => new Configuration(model, cells).EscapeRate),
        ];
        return uniform.Length > 2 ? [uniform[0], uniform[^1]] : uniform;
    }

    /// <summary>
    /// Where a walker is when its escape rate first reaches a typical one, which spares the chains most of the transient.
    /// Nothing selects on the way, so a start that only the tilt would keep does not turn into a phase of its own.
    /// </summary>
    public static byte[] Relaxed(Walker walker, byte[] start, double escapeRate, ulong seed)
    {
        var random = new RandomStream(seed);
        walker.Load(start);
        int side = Math.Sign(walker.EscapeRate - escapeRate);
        long most = Math.Max(Thresholds.JumpsForFairHearing, (long)Sampling.Equilibrium.SweepsToForget * start.Length);
        for (long jumps = 0; jumps < most && side * (walker.EscapeRate - escapeRate) > 0; jumps++)
        {
            if (walker.GuidedEscapeRate is not (> 0 and < double.MaxValue))
            {
                return start;
            }

            if (jumps % 4096 == 0)
            {
                TimeLimit.Check();
            }

            walker.Jump(ref random);
        }

        return walker.Cells.ToArray();
    }
}
