using DimerLd.Core.Models;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Conserved species can separate into domains. Sweeps move the walls between domains but cannot take one through
/// another, so each order needs a start of its own. A start is a profile: the weight of each state at each site.
/// </summary>
internal sealed class Domains(ChainModel chain)
{
    /// <summary>Five species would have 120 orders.</summary>
    public const int MostSpecies = 4;

    private readonly byte[][] species = Species.Of(chain.Model);
    private readonly int[] along = chain.AlongAxis;

    /// <summary>The species in each order.</summary>
    public IEnumerable<double[][]> Sorted() =>
        Species
            .Sorted(species, chain.IsRing)
            .Select(line => Start([.. line.Select(state => Starts.Near(state, chain.States))]));

    /// <summary>A state's profile, cut where its two parts differ most and put together in each other way.</summary>
    public IEnumerable<double[][]> Rearranged(Reading reading)
    {
        if (species.Length == 1)
        {
            return [];
        }

        double[][] sites = [.. reading.Profile.Chunk(chain.States)];
        double[][] profile = Array.ConvertAll(along, site => sites[site]);
        int wall = Wall(profile);
        static double[][][] BothWays(double[][] part) => [part, [.. Enumerable.Reverse(part)]];
        IEnumerable<double[][]> ways =
            from one in BothWays(profile[..wall])
            from other in BothWays(profile[wall..])
            from way in (double[][][])[[.. one, .. other], [.. other, .. one]]
            select way;

        // The first way is the old one. On a ring, swapping the parts only turns it.
        return ways.Where((_, index) => index > 0 && !(chain.IsRing && index % 2 == 1)).Select(Start);
    }

    // The cut before which the numbers of the states are furthest from their shares.
    private int Wall(double[][] profile)
    {
        var surplus = new double[profile.Length];
        for (int state = 0; state < chain.States; state++)
        {
            (double mean, double sum) = (profile.Average(site => site[state]), 0);
            for (int cut = 1; cut < profile.Length; cut++)
            {
                surplus[cut] += Math.Abs(sum += profile[cut - 1][state] - mean);
            }
        }

        return Array.IndexOf(surplus, surplus.Max());
    }

    private double[][] Start(double[][] profile) =>
        [.. along.Zip(profile).OrderBy(each => each.First).Select(each => each.Second)];
}
