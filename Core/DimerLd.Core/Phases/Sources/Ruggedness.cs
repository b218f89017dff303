using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// A glass has countless quiet states, each a phase with a θ of its own, and a search finds a good one but not the
/// best. It shows on a lattice so small that any other model has time to order: a quench beats all the steered states,
/// and independent quenches find new states more often than they find the best again.
/// </summary>
internal static class Ruggedness
{
    private const long Work = 100_000;

    private static readonly int[] TrialSizeByDimension = [24, 10, 5];

    private static readonly Finding Glassy = new(
        "quenches end in many different quiet states, so its best has probably been missed",
        Remedy.OtherSettings,
        "θ is then only a lower bound. If you know the best state, declare it as an ordered start."
    );

    /// <summary>
    /// The phase that has been missed, as one that cannot be sought, if the search has found a quiet one by itself.
    /// </summary>
    public static IEnumerable<Candidate> Propose(Search search)
    {
        if (
            search is not { Whole: null, Leads: [_, ..] }
            || search.Leads.MaxBy(lead => lead.Set.Mode.Theta) is not ({ Declared: null }, var found)
        )
        {
            return [];
        }

        Model model = search.Model;
        List<Move> typical = model.MovesFrom(search.Typical(model, Stationary.Name));

        // By Jensen's inequality, the stationary phase has a θ of at least −s times its untilted k.
        double stationary = -search.Field * typical.Sum(move => move.Rate * model.Rules.Effects[move.Effect].Increment);
        bool couldWin =
            Thresholds.OutOfPhase * found.Mode.MeanEscapeRate < typical.Sum(move => move.Rate)
            && stationary < found.Mode.Theta / Thresholds.MissedGain;
        return
            couldWin
            && IsRugged(search, found, model.Smaller(TrialSizeByDimension[model.Lattice.Cell.Dimensions - 1]) ?? model)
            ? [new Candidate(search.Unused("glass"), sized => sized.Initial) { Obstacle = Glassy }]
            : [];
    }

    private static bool IsRugged(Search search, Subspace found, Model trial)
    {
        (var keys, var phases) = (new OrbitKeys(trial), new List<List<Subspace>>());
        Subspace Around(byte[] cells) =>
            new Subspace(trial, search.Field, keys, cells, search.Budget).GrowUntil(set => set.Work >= Work);
        for (int tries = 1; tries <= Thresholds.MostQuenches && phases.Count < Thresholds.StatesOfGlass; tries++)
        {
            Subspace set = Around(Quenches.Anneal(search, trial, -1, tries));
            if (trial == found.Model && Beats(set, found))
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

            if (phases.MaxBy(known => known[0].Mode.Theta)!.Count >= Math.Max(Thresholds.RepeatsOfBest, phases.Count))
            {
                return false;
            }
        }

        Subspace steered = Around(
            SeedRanking.Rank(trial, search.Field, SimpleStates.Of(trial), search.Budget, isBrief: true)[0].Set.Dominant
        );
        return phases.Exists(known => Beats(known[0], steered));
    }

    private static bool Beats(Subspace one, Subspace other) => one.Mode.Theta > other.Mode.Theta && !IsSame(one, other);

    // At a strong field θ is little more than the escape rate, which many states share, and only k tells them apart.
    private static bool IsSame(Subspace one, Subspace other) =>
        (
            Math.Abs(one.Mode.Theta - other.Mode.Theta) <= Thresholds.AlikeTheta * Math.Abs(one.Mode.Theta)
            && Math.Abs(one.Mode.K - other.Mode.K) <= Thresholds.AlikeK * Math.Abs(one.Mode.K)
        )
        || one.Holds(other.Dominant)
        || other.Holds(one.Dominant);
}
