using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>One entry of an operator's matrix at a site: between two states of its automaton, the site goes from one state to another.</summary>
internal readonly record struct Link(int Left, int Right, int From, int To, double Value);

/// <summary>
/// A sum of local operators on an open chain, as a matrix product. Its automaton reads the sites in turn, and is in state 0
/// before a term, in state 1 after it, and otherwise remembers the part of the term that it has read.
/// </summary>
internal sealed class ChainOperator(Link[][] links)
{
    public const int Before = 0;
    public const int After = 1;

    public IReadOnlyList<Link[]> Links => links;

    public int Width { get; } = 1 + links.Max(site => site.Max(link => Math.Max(link.Left, link.Right)));

    /// <summary>The tilted generator, made symmetric by the equilibrium weights. The model must have detailed balance.</summary>
    public static ChainOperator Generator(Model model, double field) =>
        Of(model, field, _ => 1, (escape, potential) => -escape - (field * potential));

    /// <summary>Its mean in the leading mode is how fast the jumps' amounts, and a multiple of the local terms, add up.</summary>
    public static ChainOperator Rate(Model model, double field, Func<int, double> amount, double ofTerms) =>
        Of(model, field, amount, (_, potential) => ofTerms * potential);

    /// <summary>The name of a state of the automaton when the chain is read backwards.</summary>
    public static int Backwards(int state) => state > After ? state : After - state;

    public ChainOperator Mirrored() =>
        new([
            .. Enumerable
                .Reverse(links)
                .Select(site =>
                    Array.ConvertAll(
                        site,
                        link => link with { Left = Backwards(link.Right), Right = Backwards(link.Left) }
                    )
                ),
        ]);

    private static ChainOperator Of(
        Model model,
        double field,
        Func<int, double> amount,
        Func<double, double, double> diagonal
    )
    {
        (int sites, int states) = (model.Lattice.Width, model.Alphabet.States);

        // A factor is a matrix unit, from × states + to. Factor 0 stands for the identity, and not for "0 stays 0".
        var terms = new Dictionary<(int First, string Factors), double>();
        void Add(int first, string factors, double value, int done)
        {
            if (factors.IndexOf('\0', done) is >= 0 and var site)
            {
                Add(first, factors, value, site + 1);
                for (int state = 1; state < states; state++)
                {
                    Add(
                        first,
                        $"{factors[..site]}{(char)(state * (states + 1))}{factors[(site + 1)..]}",
                        -value,
                        site + 1
                    );
                }

                return;
            }

            string kept = factors.Trim('\0');
            (int, string) name =
                kept.Length == 0 ? (0, "\0") : (first + factors.Length - factors.TrimStart('\0').Length, kept);
            terms[name] = terms.GetValueOrDefault(name) + value;
        }

        foreach (
            (int first, byte[] from, byte[] to, double value) in LocalEntries(model, field, amount, diagonal)
                .Where(entry => entry.Value != 0)
        )
        {
            Add(first, string.Concat(from.Zip(to, (one, other) => (char)((one * states) + other))), value, 0);
        }

        IEnumerable<Link> Unit(int left, int right, int factor, double value) =>
            factor > 0
                ? [new Link(left, right, factor / states, factor % states, value)]
                : Enumerable.Range(0, states).Select(state => new Link(left, right, state, state, value));
        List<Link>[] links =
        [
            .. Enumerable
                .Range(0, sites)
                .Select(_ => Unit(Before, Before, 0, 1).Concat(Unit(After, After, 0, 1)).ToList()),
        ];
        var prefixes = new Dictionary<string, int> { [""] = Before };
        int StateAfter(string prefix) =>
            prefixes.TryGetValue(prefix, out int known) ? known : prefixes[prefix] = prefixes.Count + 1;

        // What is left of terms that cancel is rounding.
        double least = 1e-14 * terms.Values.Select(Math.Abs).DefaultIfEmpty().Max();
        foreach (((int first, string factors), double value) in terms.Where(term => Math.Abs(term.Value) > least))
        {
            for (int read = 0; read < factors.Length; read++)
            {
                bool isLast = read + 1 == factors.Length;
                Link[] added =
                [
                    .. Unit(
                        StateAfter(factors[..read]),
                        isLast ? After : StateAfter(factors[..(read + 1)]),
                        factors[read],
                        isLast ? value : 1
                    ),
                ];

                // Terms that begin alike share their links up to the last, which carries the value.
                links[first + read].AddRange(isLast ? added : [.. added.Except(links[first + read])]);
            }
        }

        return new ChainOperator([.. links.Select(site => site.ToArray())]);
    }

    /// <summary>The entries of every position's operator, over the sites of its footprint that lie on the chain.</summary>
    private static IEnumerable<(int First, byte[] From, byte[] To, double Value)> LocalEntries(
        Model model,
        double field,
        Func<int, double> amount,
        Func<double, double, double> diagonal
    )
    {
        (RuleTable rules, byte[] cells, int states) = (model.Rules, [.. model.Initial], model.Alphabet.States);
        for (int corner = 1 - rules.Width; corner < model.Lattice.Width; corner++)
        {
            (int first, int end) = (Math.Max(0, corner), Math.Min(model.Lattice.Width, corner + rules.Width));
            int position = model.Grid.At(corner - rules.Left, 0);
            (int Effect, double Rate, byte[] After)[] Moves(byte[] contents)
            {
                contents.CopyTo(cells, first);
                return
                [
                    .. from effect in Enumerable.Range(0, rules.Effects.Count)
                    let rate = rules.RateOf(rules.Effects[effect], new GridSurroundings(model.Grid, cells, position))
                    where rate > 0
                    select (effect, rate, model.After(cells, new Move(position, effect, rate))[first..end]),
                ];
            }

            double Tilted(int effect, double rate) => rate * Math.Exp(-field * rules.Effects[effect].Increment);
            double Between(byte[] one, byte[] other) =>
                Moves(one).Where(move => move.After.SequenceEqual(other)).Sum(move => Tilted(move.Effect, move.Rate));
            for (int code = 0; code < Math.Pow(states, end - first); code++)
            {
                byte[] contents =
                [
                    .. Enumerable
                        .Range(0, end - first)
                        .Select(site => (byte)(code / (int)Math.Pow(states, site) % states)),
                ];
                var moves = Moves(contents);
                yield return (
                    first,
                    contents,
                    contents,
                    diagonal(
                        moves.Sum(move => move.Rate),
                        rules.PotentialOf(new GridSurroundings(model.Grid, cells, position))
                    )
                );
                foreach ((int effect, double rate, byte[] after) in moves)
                {
                    yield return (
                        first,
                        contents,
                        after,
                        amount(effect)
                            * Tilted(effect, rate)
                            * Math.Sqrt(Between(after, contents) / Between(contents, after))
                    );
                }
            }
        }
    }
}
