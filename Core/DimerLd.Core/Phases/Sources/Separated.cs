using System.Numerics;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// Where the tilt separates conserved species, chains keep the order in which their domains formed. So the species are
/// sorted along the longest axis in each order, to see whether the tilt mixes them again. Of two orders, each that lasts
/// is a phase to try. With more, the domains are mixtures too, and each start ends in another arrangement, as in a glass.
/// </summary>
internal static class Separated
{
    // The share of a sorted state's longest wave, in power, that is left when domains are no more than a ripple.
    private const double Mixed = 0.1;

    // On a small lattice that share is near what a mixture has by chance.
    private const double AboveMixture = 1.5;

    // A population with no guide loses domains that gain little, so it is tried at a stronger field.
    private const double Margin = 4;

    private const int MostTried = 2;

    private static readonly int[] TrialSizeByDimension = [32, 12, 6];

    private static readonly Finding Glassy = new(
        "conserved species separate into domains that can lie in many orders, so the best has probably been missed",
        Remedy.OtherSettings,
        "θ is then only a lower bound. On a chain or a strip, the method product tries far more orders."
    );

    /// <summary>
    /// On an open chain, a guide's fields on single sites can pin a small domain wherever learning left it. The orders
    /// approach that domain from its largest size, so both are tried if a hearing could mix them many times over.
    /// </summary>
    public static bool MayBePinned(Search search) =>
        search.Model.Lattice is { IsChain: true, IsPeriodic: false, Sites: var sites, Width: var width }
        && Thresholds.FewestRenewals * sites * Math.Pow(width / Math.PI, 2) < Thresholds.JumpsForFairHearing
        && !search.RulesOutDomains
        && Species.Of(search.Model).Length > 1;

    public static IEnumerable<Candidate> Propose(Search search)
    {
        // Where a set converges, the ranking of the seeds has chosen among the orders.
        if (search.RulesOutDomains)
        {
            return [];
        }

        // A large lattice would keep any order for longer than a hearing. A small one separates at the same s·L².
        Model model = search.Model;
        Model trial = model.Smaller(TrialSizeByDimension[model.Lattice.Cell.Dimensions - 1]) ?? model;
        double strength = Math.Abs(search.Field);
        double scaled = Math.Min(
            Margin * strength * Math.Pow((double)model.Lattice.Width / trial.Lattice.Width, 2),
            Math.Max(strength, model.StrongestField / Limits.Field)
        );
        Seed[] orders = new Orders(trial).Distinct;
        IEnumerable<string> lasting =
            from seed in orders
            where Lasts(trial, seed, Hearing(search, trial, Math.Sign(search.Field) * scaled, seed))
            select seed.Name;
        if (orders.Length > MostTried)
        {
            return lasting.Any()
                ? [new Candidate(search.Unused("domains"), sized => sized.Initial) { Obstacle = Glassy }]
                : [];
        }

        bool triesBoth = MayBePinned(search);
        return from name in triesBoth ? orders.Select(seed => seed.Name) : lasting
               from seed in new Orders(model).Distinct
               where seed.Name == name && !search.Leads.Any(lead => lead.Seed.Name == name)
               let start = triesBoth ? seed.Cells : Hearing(search, model, search.Field, seed)[^1]
               select new Candidate(search.Unused(name), _ => start) { IsHeld = false, ServesEverySize = false };
    }

    /// <summary>Configurations that a population passes through, from an order on, under the tilt and no guide.</summary>
    private static List<byte[]> Hearing(Search search, Model model, double field, Seed seed)
    {
        (List<byte[]> met, IReadOnlyList<byte[]> positions) = ([], [seed.Cells]);
        double jumps = 0;
        while (met.Count == 0 || (jumps < Thresholds.JumpsForFairHearing && !search.Budget.IsExhausted))
        {
            ulong own = RandomStream.Derive(search.Seed, seed.Name, met.Count);
            Survey survey = Survey.Take(model, field, Guide.None, positions, own);
            (positions, jumps) = (survey.Positions, jumps + survey.Work);
            met.AddRange(positions);
        }

        return met;
    }

    private static bool Lasts(Model model, Seed seed, List<byte[]> met)
    {
        int sites = model.Positions.Length;
        double unlike = 1 - Species.Of(model).Sum(each => Math.Pow((double)each.Length / sites, 2));
        double ofMixture = unlike * sites / (model.Lattice.IsPeriodicAlong(Orders.AxisOf(model)) ? 1 : 2);
        return met.Skip(met.Count / 2).Average(cells => Power(model, cells))
            > Math.Max(Mixed * Power(model, seed.Cells), AboveMixture * ofMixture);
    }

    /// <summary>The power of all states in the longest wave. Between walls that is half a period.</summary>
    private static double Power(Model model, byte[] cells)
    {
        int axis = Orders.AxisOf(model);
        bool isRing = model.Lattice.IsPeriodicAlong(axis);
        Complex Wave(int cell)
        {
            double phase = Math.PI * (model.Grid.SiteAt(cell)[axis] + 0.5) / model.Lattice.Box[axis];
            return isRing ? Complex.FromPolarCoordinates(1, 2 * phase) : Math.Cos(phase);
        }

        return model
            .Positions.AggregateBy(cell => cells[cell], Complex.Zero, (sum, cell) => sum + Wave(cell))
            .Sum(state => Math.Pow(state.Value.Magnitude, 2));
    }
}
