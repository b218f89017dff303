using DimerLd.Core.Algebra;
using DimerLd.Core.Guides.Products;

namespace DimerLd.Core.Engines.Product;

/// <summary>States to start from: the root of a Boltzmann weight, projected on the sector.</summary>
internal static class Starts
{
    // A start gives each state of each site at least this weight, so that it can leave.
    private const double Stray = 1e-4;

    /// <summary>The weights that hold a site near one of its states.</summary>
    public static double[] Near(byte state, int states) =>
        [.. Enumerable.Range(0, states).Select(each => each == state ? 1.0 : 0)];

    /// <summary>The energy under which each state of each site has about a weight.</summary>
    public static IEnumerable<Term> EnergyOf(double[][] profile) =>
        profile.SelectMany((weights, site) =>
            weights.Select((weight, state) =>
                new Term(-Math.Log(Math.Max(weight, Stray)), [new Factor(site, state, state)])
            )
        );

    /// <summary>A state at rest whose one vector is e^(−E/2), as far as a bond can hold it.</summary>
    public static ProductState Of(Sector sector, IEnumerable<Term> energy, int bond)
    {
        (int sites, int states) = (sector.Sites, sector.States);
        List<Edge[]>[] graph = Graph(sector, [.. energy]);
        var completions = new double[sites + 1][];
        completions[sites] = [0];
        for (int site = sites - 1; site >= 0; site--)
        {
            completions[site] =
            [
                .. graph[site]
                    .Select(edges => LogSum(edges.Select(edge => edge.LogWeight + completions[site + 1][edge.Node]))),
            ];
        }

        // Contents that lead to different nodes are different, so the nodes are an orthogonal basis.
        List<Basis> bases = [];
        Edge[] kept = [new(0, 0, 0, 0)];
        IEnumerable<(int Row, Edge Edge)> Rows(int site) =>
            from each in kept.Index()
            from edge in graph[site][each.Item.Node]
            select (
                (edge.State * kept.Length) + each.Index,
                edge with
                {
                    LogWeight = edge.LogWeight + each.Item.LogWeight,
                }
            );
        for (int site = 0; site < sites - 2; site++)
        {
            var groups = Rows(site)
                .GroupBy(row => row.Edge.Node)
                .Select(rows =>
                    (
                        Rows: rows,
                        Sum: rows.First().Edge with
                        {
                            LogWeight = LogSum(rows.Select(row => row.Edge.LogWeight)),
                        }
                    )
                )
                .OrderByDescending(group => group.Sum.LogWeight + completions[site + 1][group.Sum.Node])
                .Take(bond)
                .ToArray();
            var vectors = new Matrix(states * kept.Length, groups.Length);
            foreach ((int column, var group) in groups.Index())
            {
                foreach ((int row, Edge edge) in group.Rows)
                {
                    vectors[row, column] = Math.Exp((edge.LogWeight - group.Sum.LogWeight) / 2);
                }
            }

            kept = Array.ConvertAll(groups, group => group.Sum);
            bases.Add(new Basis(vectors, Array.ConvertAll(kept, edge => edge.Class)));
        }

        var entries = (
            from row in Rows(sites - 2)
            from last in graph[sites - 1][row.Edge.Node]
            select (row.Row, last.State, LogWeight: row.Edge.LogWeight + last.LogWeight)
        ).ToArray();
        (var centre, double total) = (
            new Matrix(states * kept.Length, states),
            LogSum(entries.Select(entry => entry.LogWeight))
        );
        foreach ((int row, int column, double logWeight) in entries)
        {
            centre[row, column] = Math.Exp((logWeight - total) / 2);
        }

        double[][] gauge = [.. Enumerable.Repeat(Enumerable.Repeat(1.0, states).ToArray(), sites)];
        var start = new ProductState(sector, Side.Left, bases, [], [centre], gauge);
        start.Turn();
        return start;
    }

    // A node is a class of the sector, with the terms that have begun and still match.
    private static List<Edge[]>[] Graph(Sector sector, Term[] energy)
    {
        ILookup<int, int> beginning = Enumerable.Range(0, energy.Length).ToLookup(term => energy[term].Factors[0].Site);
        var graph = new List<Edge[]>[sector.Sites];
        List<(int Class, int[] Open)> nodes = [(0, [])];
        for (int site = 0; site < sector.Sites; site++)
        {
            (Dictionary<string, int> known, List<(int, int[])> next) = ([], []);
            Edge EdgeOf(int[] open, int state, int kind)
            {
                ILookup<bool, int> byEnding = open.Concat(beginning[site])
                    .Where(term => energy[term].Factors.All(factor => factor.Site != site || factor.From == state))
                    .ToLookup(term => energy[term].Factors[^1].Site == site);
                string name = string.Join(' ', byEnding[false].Append(kind));
                if (known.TryAdd(name, next.Count))
                {
                    next.Add((kind, [.. byEnding[false]]));
                }

                return new Edge(state, known[name], kind, -byEnding[true].Sum(term => energy[term].Value));
            }

            graph[site] = nodes.ConvertAll<Edge[]>(node =>
                [
                    .. from state in Enumerable.Range(0, sector.States)
                    let kind = sector.Next(Side.Left, site, node.Class, state)
                    where kind != Sector.None
                    select EdgeOf(node.Open, state, kind),
                ]
            );
            nodes = next;
        }

        return graph;
    }

    private static double LogSum(IEnumerable<double> logs) =>
        logs.Aggregate((one, other) => Math.Max(one, other) + Math.Log(1 + Math.Exp(-Math.Abs(one - other))));

    private readonly record struct Edge(int State, int Node, int Class, double LogWeight);
}
