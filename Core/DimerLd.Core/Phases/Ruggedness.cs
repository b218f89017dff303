using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// A glass has countless quiet states, each a phase with a θ of its own, and a search finds a good one but not the best.
/// It shows on a lattice so small that any other model has time to order: independent quenches still do not repeat.
/// </summary>
internal static class Ruggedness
{
    private const int MostQuenches = 7;
    private const int Repeats = 3;
    private const int DistinctPhases = 3;
    private const long Work = 100_000;

    // Equal work on the images of one state gives θ this close.
    private const double SameTheta = 1e-3;

    // A state that was missed may last this many times as long as the best that was found.
    private const double MissedGain = 10;

    private static readonly int[] TrialSizeByDimension = [24, 10, 5];

    private static readonly Finding Glassy = new(
        "quenches end in many different quiet states, so the best of them has probably been missed",
        Remedy.OtherSettings,
        "θ is then only a lower bound. If you know the best state, declare it as an ordered start."
    );

    /// <summary>Why a quiet phase that the search has found by itself may not be the best, or null.</summary>
    public static Finding? Doubt(Search search, Subspace found)
    {
        Model model = search.Model;
        List<Move> typical = model.MovesFrom(search.Typical(model, Stationary.Name));

        // By Jensen's inequality, the stationary phase has a θ of at least −s times its untilted k.
        double stationary = -search.Field * typical.Sum(move => move.Rate * model.Rules.Effects[move.Effect].Increment);
        bool couldWin =
            search.Leads.All(lead => lead.Set.Mode.Theta <= found.Mode.Theta)
            && Thresholds.OutOfPhase * found.Mode.MeanEscapeRate < typical.Sum(move => move.Rate)
            && stationary < found.Mode.Theta / MissedGain;
        return couldWin && IsRugged(search, found, model.Smaller(TrialSizeByDimension[model.Lattice.Cell.Dimensions - 1]) ?? model) ? Glassy : null;
    }

    private static bool IsRugged(Search search, Subspace found, Model trial)
    {
        (var keys, var phases) = (new OrbitKeys(trial), new List<List<Subspace>>());
        for (int attempt = 1; attempt <= MostQuenches; attempt++)
        {
            Subspace set = new Subspace(trial, search.Field, keys, Quenches.Anneal(search, trial, -1, attempt), search.Budget).GrowUntil(set => set.Work >= Work);
            if (trial == found.Model && set.Mode.Theta > found.Mode.Theta && !IsSame(set, found))
            {
                return true;
            }

            if (phases.Find(known => known.Exists(other => IsSame(set, other))) is { } same)
            {
                same.Add(set);
            }
            else
            {
                phases.Add([set]);
            }

            if (phases.MaxBy(known => known[0].Mode.Theta)!.Count == Repeats)
            {
                return false;
            }
        }

        return phases.Count >= DistinctPhases;
    }

    private static bool IsSame(Subspace one, Subspace other) =>
        Math.Abs(one.Mode.Theta - other.Mode.Theta) <= SameTheta * Math.Abs(one.Mode.Theta) || one.Holds(other.Dominant) || other.Holds(one.Dominant);
}
