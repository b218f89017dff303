using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// Jumps within a set of configurations, with the change that each makes in the set's own log ℓ. No chain has to
/// discover them, so a guide that fits them holds the phase from the first step.
/// </summary>
internal sealed class ImitationSamples
{
    private const int Draws = 1500;

    public ImitationSamples(Subspace subspace, Ansatz ansatz, ulong seed)
    {
        (SetMode mode, Model model, var random) = (subspace.Mode, subspace.Model, new RandomStream(seed));
        (var rows, var after, var before) = (
            new List<float>(),
            new float[ansatz.Parameters],
            new float[ansatz.Parameters]
        );

        foreach ((int member, int draws) in Draw(mode, Draws, random.NextUniform()))
        {
            List<Move> moves = subspace.Set.Look(subspace.Set[member]).Moves;
            for (int draw = 0, first = random.NextBelow(moves.Count); draw < Math.Min(draws, moves.Count); draw++)
            {
                byte[] next = model.After(subspace.Set[member], moves[(first + draw) % moves.Count]);
                if (
                    subspace.Holds(next)
                    && mode.LogLeft[subspace.Set.IndexOf(next)] - mode.LogLeft[member] is var change
                    && double.IsFinite(change)
                )
                {
                    ansatz.Walker.Load(subspace.Set[member]);
                    ansatz.FillSums(before);
                    ansatz.Walker.Load(next);
                    ansatz.FillSums(after);
                    float root = (float)Math.Sqrt(Math.Max(1, (double)draws / moves.Count));
                    rows.AddRange(after.Zip(before, (one, other) => root * (one - other)));
                    Targets.Add(root * change);
                }
            }
        }

        Changes = [.. rows];
    }

    /// <summary>What each jump does to the sums that the parameters multiply, indexed by jump, then parameter.</summary>
    public float[] Changes { get; }

    public List<double> Targets { get; } = [];

    /// <summary>
    /// Systematic draws of members, by the square root of their weight in the middle of trajectories. That gives a say
    /// to the rarer states, which decide whether a guide lets the phase leak.
    /// </summary>
    public static IEnumerable<(int Member, int Draws)> Draw(SetMode mode, int count, double offset)
    {
        double total = mode.Middle.Sum(Math.Sqrt);
        foreach ((int member, double weight) in mode.Middle.Index())
        {
            int draws = (int)(offset += count * Math.Sqrt(weight) / total);
            offset -= draws;
            if (draws > 0)
            {
                yield return (member, draws);
            }
        }
    }
}
