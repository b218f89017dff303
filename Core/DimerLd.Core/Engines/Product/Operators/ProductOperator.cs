using System.Runtime.InteropServices;
using DimerLd.Core.Guides.Products;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// An entry of an operator at one site: from a channel on the side of the block, to one on the side of the centre.
/// </summary>
internal readonly record struct Link(int Outer, int Inner, int From, int To, double Value);

/// <summary>
/// A sum of terms as a matrix product operator. A channel of a bond stands for the part of a term that lies on one side
/// of it. Channels whose other parts are proportional are merged, which is exact and keeps the operator sparse.
/// </summary>
internal sealed class ProductOperator
{
    /// <summary>The channel of terms that have no factor in a block.</summary>
    public const int Idle = 0;

    /// <summary>The channel of terms that lie wholly in a block.</summary>
    public const int Done = 1;

    // What is left of numbers that cancel to this share is rounding.
    private const double Rounding = 4e-15;

    // Stands for the identity in a link's From and To, until the links are final.
    private const int Any = -1;

    private readonly Link[][][] links;

    public ProductOperator(int sites, int states, IEnumerable<Term> terms)
    {
        List<Link>[] forward = Automaton(sites, Monomials(states, terms));
        List<Link>[] backward = Mirrored(Merged(forward));
        backward = Merged(backward);
        Link[] Final(List<Link> site) =>
            [
                .. site.Append(new Link(Done, Done, Any, Any, 1))
                    .SelectMany(link =>
                        link.From == Any
                            ? Enumerable.Range(0, states).Select(state => link with { From = state, To = state })
                            : [link]
                    )
                    .OrderBy(link => (((link.Inner * states) + link.To) * states) + link.From),
            ];
        links = [Array.ConvertAll(Mirrored(backward), Final), Array.ConvertAll(backward, Final)];
        Channels = 1 + links[0].Max(site => site.Max(link => link.Inner));
    }

    /// <summary>The most channels that a bond has.</summary>
    public int Channels { get; }

    /// <summary>
    /// The links of the site that follows a block of so many sites, sorted by their inner channel and states.
    /// </summary>
    public Link[] At(Side side, int block) => links[(int)side][block];

    // Writing |0⟩⟨0| as 1 − Σ |n⟩⟨n| makes the sum unique, so that whatever does not depend on a site drops it.
    private static IEnumerable<(string Factors, double Value)> Monomials(int states, IEnumerable<Term> terms)
    {
        var sums = new Dictionary<string, (double Net, double Gross)>();
        void Expand(ReadOnlySpan<Factor> rest, string head, double value)
        {
            if (rest.IsEmpty)
            {
                ref (double Net, double Gross) sum = ref CollectionsMarshal.GetValueRefOrAddDefault(sums, head, out _);
                sum = (sum.Net + value, sum.Gross + Math.Abs(value));
            }
            else if (rest[0] is { From: 0, To: 0 })
            {
                Expand(rest[1..], head, value);
                for (int state = 1; state < states; state++)
                {
                    Expand(rest[1..], head + new string([(char)rest[0].Site, (char)state, (char)state]), -value);
                }
            }
            else
            {
                Expand(rest[1..], head + new string([(char)rest[0].Site, (char)rest[0].From, (char)rest[0].To]), value);
            }
        }

        foreach (Term term in terms.Where(term => term.Value != 0))
        {
            Expand(term.Factors, "", term.Value);
        }

        return sums.Where(sum => Math.Abs(sum.Value.Net) > Rounding * sum.Value.Gross)
            .Select(sum => (sum.Key, sum.Value.Net));
    }

    // Monomials that begin alike share their channels, and the last link of each carries its value.
    private static List<Link>[] Automaton(int sites, IEnumerable<(string Factors, double Value)> monomials)
    {
        List<Link>[] links = [.. Enumerable.Range(0, sites).Select(_ => new List<Link>())];
        var channels = new Dictionary<(int Site, int Outer, int From, int To), int>();
        int[] counts = [.. Enumerable.Repeat(Done + 1, sites)];
        foreach ((string factors, double value) in monomials)
        {
            (int first, int last) = factors.Length == 0 ? (0, 0) : (factors[0], factors[^3]);
            for (int site = first, outer = Idle, read = 0; site <= last; site++)
            {
                bool isFactor = read < factors.Length && factors[read] == site;
                (int from, int to) = isFactor ? (factors[read + 1], factors[read + 2]) : (Any, Any);
                read += isFactor ? 3 : 0;
                if (site == last)
                {
                    links[site].Add(new Link(outer, Done, from, to, value));
                }
                else if (channels.TryGetValue((site, outer, from, to), out int known))
                {
                    outer = known;
                }
                else
                {
                    links[site].Add(new Link(outer, counts[site], from, to, 1));
                    outer = channels[(site, outer, from, to)] = counts[site]++;
                }
            }
        }

        return links;
    }

    private static List<Link>[] Mirrored(List<Link>[] links)
    {
        static int Opposite(int channel) => channel > Done ? channel : Done - channel;
        return
        [
            .. Enumerable
                .Reverse(links)
                .Select(site =>
                    site.ConvertAll(link => link with { Outer = Opposite(link.Inner), Inner = Opposite(link.Outer) })
                ),
        ];
    }

    private static List<Link>[] Merged(List<Link>[] links)
    {
        static bool AreParallel(Link[] these, Link[] those) =>
            these.Length == those.Length
            && these
                .Zip(those)
                .All(pair =>
                    (pair.First.Inner, pair.First.From, pair.First.To)
                        == (pair.Second.Inner, pair.Second.From, pair.Second.To)
                    && Math.Abs((pair.First.Value / pair.Second.Value * those[0].Value / these[0].Value) - 1) < Rounding
                );

        for (int site = links.Length - 1; site > 0; site--)
        {
            var kept = new List<Link[]>();
            var fates = new Dictionary<int, (int Channel, double Factor)> { [Done] = (Done, 1) };
            foreach (
                IGrouping<int, Link> channel in links[site].Where(link => link.Outer > Done).GroupBy(link => link.Outer)
            )
            {
                Link[] future = [.. channel.OrderBy(link => ((long)link.Inner << 20) + (link.From << 10) + link.To)];
                int index = kept.FindIndex(other => AreParallel(future, other));
                if (index < 0)
                {
                    index = kept.Count;
                    kept.Add(Array.ConvertAll(future, link => link with { Outer = Done + 1 + index }));
                }

                fates[channel.Key] = (Done + 1 + index, future[0].Value / kept[index][0].Value);
            }

            links[site] = [.. links[site].Where(link => link.Outer <= Done), .. kept.SelectMany(future => future)];
            links[site - 1] = links[site - 1]
                .ConvertAll(link =>
                    link with
                    {
                        Inner = fates[link.Inner].Channel,
                        Value = link.Value * fates[link.Inner].Factor,
                    }
                );
        }

        return links;
    }
}
