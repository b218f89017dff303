using System.Runtime.InteropServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>
/// Configurations that the rules reach from a first one, with all their jumps. A node is a member, or lies one jump
/// outside.
/// </summary>
internal sealed class StateSet
{
    private readonly Model model;
    private readonly OrbitKeys keys;
    private readonly WindowSpace? footprint;
    private readonly List<byte[]> members = [];
    private readonly Dictionary<long, int> nodeOfKey = [];
    private readonly List<(int Member, int From, int Position, int Effect)> nodes = [];
    private readonly Dictionary<JumpKind, int> kinds = [];
    private readonly List<int> starts = [0];
    private readonly List<int> targets = [];
    private readonly List<int> kindOf = [];
    private readonly List<double> escapes = [];
    private readonly List<double> potentials = [];
    private readonly List<int> depths = [];

    public StateSet(Model model, OrbitKeys keys, byte[] first)
    {
        (this.model, this.keys, footprint) = (model, keys, WindowSpace.TryFootprint(model));
        nodeOfKey[keys.Load(first)] = 0;
        nodes.Add((0, 0, 0, 0));
        Add(first, 0);
    }

    public int Count => members.Count;

    public int Jumps => targets.Count;

    /// <summary>Whether no jump leaves it.</summary>
    public bool IsClosed => nodes.Count == Count;

    /// <summary>The most jumps that it took to reach a member.</summary>
    public int Depth => depths.Max();

    public byte[] this[int member] => members[member];

    /// <summary>The number of a configuration among the members, or −1.</summary>
    public int IndexOf(byte[] cells) => nodeOfKey.TryGetValue(keys.Load(cells), out int node) ? nodes[node].Member : -1;

    /// <summary>The jumps between members, with the full escape rates.</summary>
    public JumpGraph Inside() =>
        new JumpGraph([.. starts], [.. targets], [.. kindOf], [.. kinds.Keys], [.. escapes], [.. potentials])
            .Keep([.. Enumerable.Range(0, Count)], node => nodes[node].Member);

    /// <summary>What each node outside receives at the tilted rates from members of given weights. Members get −1.</summary>
    public double[] Outflow(double[] weights, double field)
    {
        double[] tilted = [.. kinds.Keys.Select(kind => kind.Tilted(field))];
        double[] flux = [.. nodes.Select(node => node.Member < 0 ? 0.0 : -1)];
        for (int member = 0; member < weights.Length; member++)
        {
            for (int jump = starts[member]; jump < starts[member + 1]; jump++)
            {
                flux[targets[jump]] += flux[targets[jump]] < 0 ? 0 : weights[member] * tilted[kindOf[jump]];
            }
        }

        return flux;
    }

    /// <summary>Makes a node from outside a member, and returns its escape rate.</summary>
    public double Admit(int node)
    {
        (_, int from, int position, int effect) = nodes[node];
        CollectionsMarshal.AsSpan(nodes)[node].Member = Count;
        Add(model.After(members[from], new Move(position, effect, 0)), depths[from] + 1);
        return escapes[^1];
    }

    /// <summary>As <see cref="Model.MovesFrom"/>, but from compiled tables where they exist.</summary>
    public (List<Move> Moves, double Potential) Look(byte[] cells)
    {
        if (footprint is null)
        {
            return (model.MovesFrom(cells), model.PotentialOf(cells));
        }

        (var moves, ushort[] windows, double potential) = (new List<Move>(), footprint.Read(cells), 0);
        for (int position = 0; position < windows.Length; position++)
        {
            PositionKind kind = footprint.Kinds[footprint.KindOf[windows[position]]];
            potential += kind.Potential;
            for (int channel = 0; channel < kind.Effects.Length; channel++)
            {
                if (kind.Effects[channel] >= 0)
                {
                    moves.Add(new Move(position, kind.Effects[channel], kind.Rates[channel]));
                }
            }
        }

        return (moves, potential);
    }

    private void Add(byte[] cells, int depth)
    {
        (List<Move> moves, double potential) = Look(cells);
        keys.Load(cells);
        double escape = 0;
        foreach (Move move in moves)
        {
            ref int node = ref CollectionsMarshal.GetValueRefOrAddDefault(nodeOfKey, keys.After(move), out bool isKnown);
            if (!isKnown)
            {
                node = nodes.Count;
                nodes.Add((-1, Count, move.Position, move.Effect));
            }

            var kind = new JumpKind(move.Rate, model.Rules.Effects[move.Effect].Increment);
            kindOf.Add(kinds.TryGetValue(kind, out int known) ? known : kinds[kind] = kinds.Count);
            targets.Add(node);
            escape += move.Rate;
        }

        members.Add(cells);
        starts.Add(targets.Count);
        escapes.Add(escape);
        potentials.Add(potential);
        depths.Add(depth);
    }
}
