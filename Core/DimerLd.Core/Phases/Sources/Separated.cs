using System.Numerics;
using DimerLd.Core.Exact;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// Where the tilt separates conserved species, chains keep the order in which their domains formed. So the species are
/// sorted along the longest axis in each order. One or two that the tilt does not mix again are phases to try. If more
/// last, the domains are a glass: each start then ends in another arrangement, with a θ of its own.
/// </summary>
internal static class Separated
{
    // The share of a sorted state's longest wave, in power, that is left when domains are no more than a ripple.
    private const double Mixed = 0.1;

    private const int MostTried = 2;

    // All those of four species.
    private const int MostOrders = 24;

    private static readonly Finding Glassy = new(
        "conserved species separate into domains that can lie in many orders, so the best has probably been missed",
        Remedy.OtherSettings,
        "θ is then only a lower bound. On a chain or a strip, the method product tries far more orders."
    );

    /// <summary>The orders that are no images of each other, if there are several.</summary>
    public static IEnumerable<Seed> Seeds(Search search)
    {
        (Model model, byte[][] species, int axis) = (search.Model, Species.Of(search.Model), AxisOf(search.Model));
        int[] along = [.. model.Positions.OrderBy(cell => model.Grid.SiteAt(cell)[axis])];
        byte[] Steered(byte[] line)
        {
            var target = new byte[model.Grid.Count];
            foreach ((int cell, byte state) in along.Zip(line))
            {
                target[cell] = state;
            }

            return Steering.Towards(model, model.Initial, site => target[model.Grid.At(site)], lowFirst: true);
        }

        byte[][] lines = [.. Species.Sorted(species, model.Lattice.IsPeriodicAlong(axis)).Take(MostOrders)];
        if (lines.Length < 2)
        {
            return [];
        }

        var keys = new OrbitKeys(model);
        Seed[] distinct =
        [
            .. lines
                .Select(line => new Seed($"order {string.Join(' ', line.Distinct())}", Steered(line)))
                .DistinctBy(seed => keys.Load(seed.Cells)),
        ];
        return distinct.Length > 1 ? distinct : [];
    }

    public static IEnumerable<Candidate> Propose(Search search)
    {
        // Where a set converges, the ranking of the seeds has chosen among the orders.
        if (search.Field == 0 || search.Whole is not null || search.Leads.Any(lead => lead.Set.Limit.IsConverged))
        {
            return [];
        }

        Candidate[] lasting =
        [
            .. (
                from seed in Seeds(search)
                let start = Relaxed(search, seed)
                where start is not null
                select new Candidate(search.Unused(seed.Name), _ => start) { IsHeld = false, ServesEverySize = false }
            ).Take(MostTried + 1),
        ];
        return lasting.Length > MostTried
            ? [new Candidate(search.Unused("domains"), sized => sized.Initial) { Obstacle = Glassy }]
            : lasting.Where(order => !search.Leads.Any(lead => lead.Seed.Name == order.Name));
    }

    private static int AxisOf(Model model) => Enumerable.Range(0, Site.Axes).MaxBy(axis => model.Lattice.Box[axis]);

    /// <summary>Where a hearing under the tilt takes an order, or null if it mixes the species.</summary>
    private static byte[]? Relaxed(Search search, Seed seed)
    {
        (Model model, IReadOnlyList<byte[]> positions) = (search.Model, [seed.Cells]);
        double least = Mixed * Power(model, seed.Cells);
        for ((int round, double jumps) = (0, 0); jumps < Thresholds.JumpsForFairHearing; round++)
        {
            Survey survey = Survey.Take(
                model,
                search.Field,
                Guide.None,
                positions,
                RandomStream.Derive(search.Seed, seed.Name, round)
            );
            (positions, jumps) = (survey.Positions, jumps + survey.Work);
            if (positions.Average(cells => Power(model, cells)) <= least)
            {
                return null;
            }
        }

        return positions[0];
    }

    /// <summary>The power of all states in the longest wave. Between walls that is half a period.</summary>
    private static double Power(Model model, byte[] cells)
    {
        int axis = AxisOf(model);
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
