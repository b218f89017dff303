using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>
/// Doubles a set with the outside states that receive most flux from the middle of trajectories. Without detailed
/// balance a state counts only once a way leads back from it, so a part of the growth goes into such ways.
/// </summary>
internal sealed class Admission(StateSet set, SetMode mode, Model model, double field, Action throwIfStopped)
{
    // The longest way round a lattice, in jumps for each site along it.
    private const int LongestWay = 4;

    // A way round would swamp a set that is smaller than it, up to this size.
    private const int FewestToGoRound = 256;

    // A way whose weight has changed by e^40 can add nothing in double precision, and would only slow the solver.
    private const double DeepestWay = 40;

    // A state with more jumps than this is far from any localised phase, and is not worth a careful choice.
    private const int MostChoices = 12;

    // Flux is known only next to the set, so without detailed balance a stage takes several turns to fill in cycles.
    private const int Turns = 4;

    public void Double()
    {
        int goal = 2 * set.Count;
        int share = model.HasDetailedBalance ? goal : 1 + (set.Count / Turns);
        List<double> weights = [.. mode.Middle];
        for (bool isFirst = true; set.Count < goal && !set.IsClosed; isFirst = false)
        {
            double[] flux = set.Outflow([.. weights], field);
            (int limit, int forWays) = (Math.Min(goal, set.Count + share), 1 + (share / Turns));
            IEnumerable<int> best = Enumerable
                .Range(0, flux.Length)
                .Where(node => flux[node] >= 0)
                .OrderByDescending(node => flux[node]);

            // Nodes are numbered by the member that they were seen from, and the key of a sibling is quick to reach.
            IEnumerable<int> offered = model.HasDetailedBalance
                ? best.Take(limit - set.Count).Order()
                : best.Take(Turns * share);
            foreach ((int rank, int node) in offered.Index())
            {
                if (rank % 256 == 0)
                {
                    throwIfStopped();
                }

                int before = set.Count;
                bool goesRound =
                    isFirst
                    && rank == 0
                    && !model.HasDetailedBalance
                    && before >= Math.Min(model.Lattice.Width, FewestToGoRound);
                if (before >= limit || set.IsMember(node))
                {
                    continue;
                }

                if (!goesRound && (model.HasDetailedBalance || set.LeadsInside(node)))
                {
                    set.Admit(node);
                }
                else if (forWays > 0)
                {
                    set.Admit(node);
                    LeadBack(goesRound);
                    forWays -= set.Count - before;
                }

                // Until the mode is solved again, new members pass on a part of what they receive.
                weights.AddRange(
                    Enumerable
                        .Range(before, set.Count - before)
                        .Select(member => member == before ? flux[node] / (4 * set.EscapeRate(member)) : 0)
                        .Select(weight => double.IsFinite(weight) ? weight : 0)
                );
            }
        }
    }

    // The way that goes round passes by every way back, since a current flows only in cycles round the whole lattice.
    private void LeadBack(bool goesRound)
    {
        (int first, double logWeight) = (set.Count - 1, 0);
        for (int step = 0; step < LongestWay * model.Lattice.Width && Math.Abs(logWeight) < DeepestWay; step++)
        {
            var jumps = set.JumpsOf(set.Count - 1).ToList();
            if (
                jumps.TrueForAll(jump => jump.Member >= 0)
                || (!goesRound && jumps.Exists(jump => jump.Member >= 0 && jump.Member < first))
            )
            {
                return;
            }

            (int node, double likelihood) = jumps
                .Where(jump => jump.Member < 0)
                .Take(MostChoices)
                .Select(jump => (jump.Node, Value: Likelihood(jump.Node, jump.Kind)))
                .MaxBy(choice => choice.Value);
            set.Admit(node);
            logWeight += Math.Log(likelihood);
        }
    }

    private double Likelihood(int node, JumpKind kind)
    {
        (List<Move> moves, double potential) = set.Look(set.Outside(node));
        double escape = moves.Sum(move => move.Rate);
        return kind.Tilted(field) / Math.Max(escape + (field * potential) + mode.Theta, escape / 10);
    }
}
