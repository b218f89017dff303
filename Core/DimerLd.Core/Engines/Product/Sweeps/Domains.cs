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

    private readonly byte[][] species = Species(chain.Model);
    private readonly int[] along = chain.AlongAxis;

    /// <summary>The initial states, by species. All those whose numbers are not conserved count as one.</summary>
    public static byte[][] Species(Model model)
    {
        bool IsConserved(byte state) =>
            model.Rules.Effects.All(effect =>
                effect.Changes.Count(site => site.From == state) == effect.Changes.Count(site => site.To == state)
            );
        byte[] states = Array.ConvertAll(model.Positions, cell => (byte)model.Alphabet.StateOf(model.Initial[cell]));
        HashSet<byte> conserved = [.. states.Distinct().Where(IsConserved)];
        return [.. states.GroupBy(state => conserved.Contains(state) ? state : -1).Select(sites => sites.ToArray())];
    }

    /// <summary>The species in each order. On a ring the first one keeps its place.</summary>
    public IEnumerable<double[][]> Sorted() =>
        from order in species.Length > 1 ? Orders(species) : []
        where !chain.IsRing || order[0] == species[0]
        select Start([.. order.SelectMany(domain => domain).Select(state => Starts.Near(state, chain.States))]);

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

    private static IEnumerable<byte[][]> Orders(byte[][] species) =>
        species.Length == 1
            ? [species]
            : species.SelectMany(first =>
                Orders([.. species.Except([first])]).Select(byte[][] (rest) => [first, .. rest])
            );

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
