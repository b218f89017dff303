using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>
/// Every configuration that the rules can reach, in breadth-first order from the initial one, which is number 0.
/// Stored tables rely on this order.
/// </summary>
internal sealed class ConfigurationSpace
{
    public const int MostStates = 1 << 20;

    public const int MostJumps = 24_000_000;
    private const int MostBytes = 1 << 26;
    private const int StatesBetweenChecks = 16;

    private static readonly ConditionalWeakTable<Model, Listing> Built = [];

    private readonly Model model;
    private readonly List<byte> cells = [];
    private readonly Dictionary<ulong, int> indexOfKey = [];

    // Zobrist keys, which a jump updates in constant time. The odds that any two states share one are below 1e-7.
    private readonly ulong[] keyOfSymbol;

    private ConfigurationSpace(Model model)
    {
        this.model = model;
        var random = new RandomStream(0);
        keyOfSymbol = new ulong[model.Grid.Count * model.Alphabet.Count];
        for (int index = 0; index < keyOfSymbol.Length; index++)
        {
            keyOfSymbol[index] = random.NextBits();
        }
    }

    public int Count => indexOfKey.Count;

    /// <summary>The jumps of each configuration, in the order of <see cref="Model.MovesFrom"/>.</summary>
    public JumpGraph Graph { get; private set; } = null!;

    public ReadOnlySpan<byte> this[int index] =>
        CollectionsMarshal.AsSpan(cells).Slice(index * model.Grid.Count, model.Grid.Count);

    /// <summary>The space of a model, or null if it is too large to list.</summary>
    public static ConfigurationSpace? TryOf(Model model)
    {
        // Unlike a Lazy, this tries again after a listing that ran out of time.
        Listing listing = Built.GetOrCreateValue(model);
        lock (listing)
        {
            if (!listing.IsDone)
            {
                listing.Space = new ConfigurationSpace(model) is var space && space.Explore() ? space : null;
                listing.IsDone = true;
            }

            return listing.Space;
        }
    }

    public static ConfigurationSpace Of(Model model) => TryOf(model) ?? throw new InputException(TooMany(model));

    public static string TooMany(Model model) =>
        FormattableString.Invariant(
            $"{model.Name} at L = {model.Lattice.Width} has over {Capacity(model):N0} configurations or {MostJumps:N0} jumps, too many to diagonalise: use a smaller L."
        );

    public static int Capacity(Model model) => Math.Min(MostStates, MostBytes / model.Grid.Count);

    /// <summary>Whether the space fits even if the rules reach every arrangement of states.</summary>
    public static bool SurelyFits(Model model)
    {
        int free = model.Initial.Count(model.Alphabet.IsFree);
        double arrangements = Math.Pow(model.Alphabet.States, free);
        return arrangements <= Capacity(model) && arrangements * free * model.Rules.Channels <= MostJumps;
    }

    /// <summary>Copies of all configurations, in order.</summary>
    public byte[][] ToArrays() => [.. Enumerable.Range(0, Count).Select(index => this[index].ToArray())];

    /// <summary>The number of a configuration, or −1 if the rules cannot reach it.</summary>
    public int IndexOf(ReadOnlySpan<byte> configuration) => indexOfKey.GetValueOrDefault(KeyOf(configuration), -1);

    private ulong KeyOf(int position, int symbol) => keyOfSymbol[(position * model.Alphabet.Count) + symbol];

    private ulong KeyOf(ReadOnlySpan<byte> configuration)
    {
        ulong key = 0;
        for (int position = 0; position < configuration.Length; position++)
        {
            key ^= KeyOf(position, configuration[position]);
        }

        return key;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Explore()
    {
        var moves = new List<Move>();
        (List<int> starts, List<int> targets, List<int> kindOf, List<double> escapes) = ([0], [], [], []);
        var kinds = new Dictionary<JumpKind, int>();
        (byte[] here, int capacity) = ([.. model.Initial], Capacity(model));
        indexOfKey[KeyOf(here)] = 0;
        cells.AddRange(here);
        for (int state = 0; state < Count; state++)
        {
            if (state % StatesBetweenChecks == 0)
            {
                TimeLimit.Check();
            }

            this[state].CopyTo(here);
            (ulong key, double escape) = (KeyOf(here), 0);
            moves.Clear();
            model.Finder.AddMoves(here, 0, here.Length, moves);
            foreach (Move move in moves)
            {
                var kind = new JumpKind(move.Rate, model.Rules.Effects[move.Effect].Increment);
                kindOf.Add(kinds.TryGetValue(kind, out int known) ? known : kinds[kind] = kinds.Count);
                targets.Add(Visit(here, key, move));
                escape += move.Rate;
                if (Count > capacity || targets.Count > MostJumps)
                {
                    return false;
                }
            }

            starts.Add(targets.Count);
            escapes.Add(escape);
        }

        double[] potentials =
            model.Rules.Terms.Count == 0
                ? new double[Count]
                : [.. Enumerable.Range(0, Count).Select(state => model.PotentialOf(this[state].ToArray()))];
        JumpKind[] distinct = [.. kinds.OrderBy(kind => kind.Value).Select(kind => kind.Key)];
        Graph = new JumpGraph([.. starts], [.. targets], [.. kindOf], distinct, [.. escapes], potentials);
        return true;
    }

    // The number of the configuration after a move, which joins the list if it is new.
    private int Visit(byte[] before, ulong key, Move move)
    {
        (Grid grid, Site origin) = (model.Grid, model.Grid.SiteAt(move.Position));
        foreach (SiteChange site in model.Rules.Effects[move.Effect].Changes)
        {
            int at = grid.At(site.At.Plus(origin));
            key ^= KeyOf(at, site.From) ^ KeyOf(at, site.To);
        }

        if (indexOfKey.TryGetValue(key, out int known))
        {
            return known;
        }

        cells.AddRange(before);
        model.Make(move, CollectionsMarshal.AsSpan(cells)[^before.Length..]);
        return indexOfKey[key] = Count;
    }

    private sealed class Listing
    {
        public bool IsDone { get; set; }

        public ConfigurationSpace? Space { get; set; }
    }
}
