using DimerLd.Core.Exact;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>Ranks seeds by the bounds of their sets, in rounds that give fewer seeds more work.</summary>
internal static class SeedRanking
{
    // In jumps of a walker that take as long.
    private const long FirstWork = 15_000;
    private const int Growth = 4;

    // How many seeds go on to each further round, beside the declared ones.
    private static readonly int[] Survivors = [8, 3];

    /// <summary>The best seeds of distinct phases, best first. A brief ranking goes on with the best seed alone.</summary>
    public static List<(Seed Seed, Subspace Set)> Rank(
        Model model,
        double field,
        IEnumerable<Seed> offered,
        Budget budget,
        bool isBrief = false
    )
    {
        (var keys, long work) = (new OrbitKeys(model), FirstWork);
        var sets = new List<(Seed Seed, Subspace Set)>();
        foreach (
            Seed seed in offered.Where(seed =>
                seed.Declared is not null || !sets.Exists(known => known.Set.Holds(seed.Cells))
            )
        )
        {
            sets.Add((seed, new Subspace(model, field, keys, seed.Cells, budget).GrowUntil(set => set.Work >= work)));
        }

        foreach (int most in isBrief ? [1] : Survivors)
        {
            work *= Growth;
            sets = Distinct(sets);
            int kept = sets.Exists(lead => lead.Set.HoldsMostJumps) ? most : 1;
            sets = [.. sets.Where((lead, rank) => rank < kept || (!isBrief && lead.Seed.Declared is not null))];
            sets.ForEach(lead => lead.Set.GrowUntil(set => set.Work >= work));
        }

        return Distinct(sets);
    }

    /// <summary>The dominant states of the distinct sets with about the best θ, or none if one set stands alone.</summary>
    public static byte[][] TwinsAmong(IReadOnlyList<Subspace> sets)
    {
        double best = sets.Select(set => set.Mode.Theta).DefaultIfEmpty().Max();

        // Equal work can leave one set a stage or two behind another.
        double Slack(Subspace set) =>
            (Thresholds.AlikeTheta * Math.Abs(best)) + (2 * (set.Mode.Theta - set.Earlier.Theta));
        Subspace[] alike = [.. sets.Where(set => best - set.Mode.Theta <= Slack(set))];

        // Declared seeds stay in a ranking even where they repeat a phase.
        byte[][] distinct =
        [
            .. alike
                .Where((set, rank) => !alike.Take(rank).Any(better => better.Holds(set.Dominant)))
                .Select(set => set.Dominant),
        ];
        return distinct.Length > 1 ? distinct : [];
    }

    // A set whose dominant state lies in a better one would only find that phase again.
    private static List<(Seed Seed, Subspace Set)> Distinct(List<(Seed Seed, Subspace Set)> sets)
    {
        var distinct = new List<(Seed Seed, Subspace Set)>();
        foreach (
            (Seed seed, Subspace set) in sets.OrderByDescending(lead =>
                lead.Set.Mode.Theta
                + (lead.Seed.Declared is null ? 0 : Thresholds.AlikeTheta * Math.Abs(lead.Set.Mode.Theta))
            )
        )
        {
            if (seed.Declared is not null || !distinct.Exists(better => better.Set.Holds(set.Dominant)))
            {
                distinct.Add((seed, set));
            }
        }

        return distinct;
    }
}
