using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Learning;

/// <summary>
/// How well guides cover the states of a set. Its eigenvector falls off faster than the true one, so a guide that falls
/// off faster still hides those states, however many jumps they lie from any sample. No noise enters the comparison.
/// </summary>
internal sealed class SetCoverage
{
    // Each look costs time in proportion to the cells.
    private const int CellsLooked = 60_000;

    private readonly Subspace set;
    private readonly List<(byte[] Cells, double LogLeft, double Weight)> states = [];

    public SetCoverage(Subspace set)
    {
        this.set = set;
        foreach (
            (int member, int draws) in ImitationSamples.Draw(
                set.Mode,
                Math.Max(32, CellsLooked / set.Model.Grid.Count),
                0.5
            )
        )
        {
            states.Add((set.Set[member], set.Mode.LogLeft[member], draws * Math.Sqrt(set.Mode.Middle[member])));
        }
    }

    /// <summary>Whether a guide hides too much, and a plainer one less. A guide that is too flat only costs variance.</summary>
    public bool IsTooSteep(Guide guide, Guide plainer) =>
        Hiding(guide) is > Thresholds.MostHiding and var hiding && Hiding(plainer) < hiding;

    /// <summary>
    /// The mean, over the middle of trajectories, of the factor by which a guide makes a state too rare, against that
    /// of a typical state. It is 1 for the set's own eigenvector.
    /// </summary>
    public double Hiding(Guide guide)
    {
        Walker walker = guide.CreateWalker(set.Model, set.Field);
        double[] shortfalls =
        [
            .. states.Select(state =>
            {
                walker.Load(state.Cells);
                return 2 * (state.LogLeft - walker.LogWeight());
            }),
        ];
        double Mean(Func<double, double> of) =>
            states.Zip(shortfalls, (state, value) => state.Weight * of(value)).Sum()
            / states.Sum(state => state.Weight);
        double typical = Mean(value => value);
        return Mean(value => Math.Exp(value - typical));
    }
}
