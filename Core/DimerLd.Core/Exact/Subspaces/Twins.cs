using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Exact;

/// <summary>
/// States that last as long as a set's dominant one, but lie behind a barrier. While the set grows down the far side, its
/// stages seem to converge, and only once it has built the twin's own surroundings does tunnelling raise θ. The amplitude
/// for that is about the weight at the top of the barrier, which is that of the members from which a quench finds a twin.
/// </summary>
internal static class Twins
{
    private const int DrawsPerStage = 32;
    private const int JumpsPerQuench = 64;

    // Each further move that a jump allows makes the jump this much less likely, as a logarithm.
    private const double Coldness = 2;

    /// <summary>The weight, in the middle of trajectories, of the members that lie in the basin of a twin.</summary>
    public static double Weight(Model model, double field, StateSet set, SetMode mode)
    {
        (double[] middle, var random) = (mode.Middle, new RandomStream(0));
        int dominant = Array.IndexOf(middle, middle.Max());
        double longest = mode.Graph.Loss(dominant, field) + (1e-9 * mode.MeanEscapeRate);
        if (set.Look(set[dominant]).Moves is not [_, ..] moves)
        {
            return 0;
        }

        Walker walker = Guide.EscapeRate(-Coldness / moves.Average(move => move.Rate)).CreateWalker(model, 0);
        bool FindsTwin(int member)
        {
            walker.Load(set[member]);
            for (int jump = 0; jump < JumpsPerQuench && walker.GuidedEscapeRate is > 0 and < double.MaxValue; jump++)
            {
                if (walker.EscapeRate + (field * walker.Potential) <= longest)
                {
                    return set.IndexOf(walker.Cells.ToArray()) is var found
                        && (found < 0 || middle[found] < Thresholds.PartOfMode * middle[dominant]);
                }

                walker.Jump(ref random);
            }

            return false;
        }

        double weight = 0;
        for (int first = 1; first < middle.Length; first *= 2)
        {
            int stride = Math.Max(1, first / DrawsPerStage);
            for (int member = first; member < Math.Min(2 * first, middle.Length); member += stride)
            {
                weight += middle[member] > 0 && FindsTwin(member) ? stride * middle[member] : 0;
            }
        }

        return weight;
    }
}
