using System.Runtime.InteropServices;
using DimerLd.Core.Execution;
using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>
/// Configurations that the rules reach from a first one, with all their jumps. A node is a member, or lies one jump
/// outside.
/// </summary>
internal sealed class StateSet
{
    private const int LooksBetweenChecks = 64;

    private readonly Model model;
    private readonly OrbitKeys keys;
    private readonly List<byte[]> members = [];
    private readonly Dictionary<long, int> nodeOfKey = [];
    private readonly List<(int Member, int From, int Position, int Effect)> nodes = [];
    private readonly OrderedDictionary<JumpKind, int> kinds = [];
    private readonly List<int> starts = [0];
    private readonly List<int> targets = [];
    private readonly List<int> kindOf = [];
    private readonly List<double> escapes = [];
    private readonly List<double> potentials = [];

    public StateSet(Model model, OrbitKeys keys, byte[] first)
    {
        (this.model, this.keys) = (model, keys);
        nodeOfKey[keys.Load(first)] = 0;
        nodes.Add((0, 0, 0, 0));
        Add(first);
    }

    public int Count => members.Count;

    public int Jumps => targets.Count;

    /// <summary>How many configurations it has listed the moves of.</summary>
    public long Looks { get; private set; }

    /// <summary>How many configurations lie one jump outside.</summary>
    public int Bordering => nodes.Count - Count;

    /// <summary>Whether no jump leaves it.</summary>
    public bool IsClosed => nodes.Count == Count;

    public byte[] this[int member] => members[member];

    /// <summary>The number of a configuration among the members, or −1.</summary>
    public int IndexOf(byte[] cells) => nodeOfKey.TryGetValue(keys.Load(cells), out int node) ? nodes[node].Member : -1;

    /// <summary>The jumps between members, with the full escape rates.</summary>
    public JumpGraph Inside() =>
        new JumpGraph([.. starts], [.. targets], [.. kindOf], [.. kinds.Keys], [.. escapes], [.. potentials]).Keep(
            [.. Enumerable.Range(0, Count)],
            node => nodes[node].Member
        );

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

    public bool IsMember(int node) => nodes[node].Member >= 0;

    public double EscapeRate(int member) => escapes[member];

    /// <summary>Makes a node from outside a member.</summary>
    public void Admit(int node)
    {
        CollectionsMarshal.AsSpan(nodes)[node].Member = Count;
        Add(Outside(node));
    }

    /// <summary>Whether a node outside has a jump to a member.</summary>
    public bool LeadsInside(int node)
    {
        byte[] cells = Outside(node);
        keys.Load(cells);
        return Look(cells)
            .Moves.Exists(move => nodeOfKey.TryGetValue(keys.After(move), out int target) && IsMember(target));
    }

    /// <summary>The jumps of a member: the node that each leads to, its number as a member or −1, and the jump's kind.</summary>
    public IEnumerable<(int Node, int Member, JumpKind Kind)> JumpsOf(int member) =>
        Enumerable
            .Range(starts[member], starts[member + 1] - starts[member])
            .Select(jump => (targets[jump], nodes[targets[jump]].Member, kinds.GetAt(kindOf[jump]).Key));

    /// <summary>The configuration of a node that is not a member.</summary>
    public byte[] Outside(int node) =>
        model.After(members[nodes[node].From], new Move(nodes[node].Position, nodes[node].Effect, 0));

    /// <summary>The moves of a configuration and what its local terms add, which counts as work.</summary>
    public (List<Move> Moves, double Potential) Look(byte[] cells)
    {
        if (Looks++ % LooksBetweenChecks == 0)
        {
            TimeLimit.Check();
        }

        return (model.MovesFrom(cells), model.PotentialOf(cells));
    }

    private void Add(byte[] cells)
    {
        (List<Move> moves, double potential) = Look(cells);
        keys.Load(cells);
        double escape = 0;
        moves.ForEach(move => escape += move.Rate);
        foreach (Move move in model.Survival?.SafeMoves(cells, escape)?.ToList() ?? moves)
        {
            ref int node = ref CollectionsMarshal.GetValueRefOrAddDefault(
                nodeOfKey,
                keys.After(move),
                out bool isKnown
            );
            if (!isKnown)
            {
                node = nodes.Count;
                nodes.Add((-1, Count, move.Position, move.Effect));
            }

            var kind = new JumpKind(move.Rate, model.Rules.Effects[move.Effect].Increment);
            kindOf.Add(kinds.TryGetValue(kind, out int known) ? known : kinds[kind] = kinds.Count);
            targets.Add(node);
        }

        members.Add(cells);
        starts.Add(targets.Count);
        escapes.Add(escape);
        potentials.Add(potential);
    }
}
