using DimerLd.Core.Models;

namespace DimerLd.Core.Exact;

/// <summary>
/// The orbits of any model, found by colour refinement: two configurations share an orbit if their jumps, outgoing and
/// incoming, have the same rates and increments and join the same orbits. No symmetry needs to be declared.
/// </summary>
internal sealed class LumpedOrbits : OrbitSpace
{
    private readonly Model model;
    private readonly ConfigurationSpace configurations;
    private readonly int[] orbitOf;

    public LumpedOrbits(Model model)
    {
        (this.model, configurations) = (model, ConfigurationSpace.Of(model));
        if (model.Survival is null && configurations.Graph.Escape.Contains(0))
        {
            throw model.NoWayOut();
        }

        orbitOf = Refine(configurations.Graph);
        Sizes = new int[orbitOf.Max() + 1];
        var members = new int[Sizes.Length];
        foreach ((int state, int orbit) in orbitOf.Index())
        {
            members[orbit] = state;
            Sizes[orbit]++;
        }

        Graph =
            Count == configurations.Count
                ? configurations.Graph
                : configurations.Graph.Keep(members, state => orbitOf[state]);
    }

    public override JumpGraph Graph { get; }

    public override int[] Sizes { get; }

    public override int IndexOf(ReadOnlySpan<byte> cells) =>
        configurations.IndexOf(cells) is >= 0 and var index ? orbitOf[index] : -1;

    public override IEnumerable<(int Orbit, byte[] Cells, double Share)> Members(Func<int, bool> isWanted) =>
        from state in Enumerable.Range(0, orbitOf.Length)
        where isWanted(orbitOf[state])
        select (orbitOf[state], configurations[state].ToArray(), 1.0 / Sizes[orbitOf[state]]);

    protected override double[] Measure(Observable observable)
    {
        var means = new double[Count];
        foreach ((int state, int orbit) in orbitOf.Index())
        {
            means[orbit] +=
                observable.Measure(new Configuration(model, configurations[state].ToArray())) / Sizes[orbit];
        }

        return means;
    }

    private static int[] Refine(JumpGraph graph)
    {
        ulong[] kinds = [.. graph.Kinds.Select(kind => Mix(Mix(Rounded(kind.Rate)) + Rounded(kind.Increment)))];
        (int[] colours, int count) = Number([.. graph.Potential.Select(Rounded)]);
        while (count < graph.Count)
        {
            ulong[] signatures = [.. colours.Select(colour => Mix((ulong)colour))];
            for (int state = 0; state < graph.Count; state++)
            {
                for (int jump = graph.Starts[state]; jump < graph.Starts[state + 1]; jump++)
                {
                    (int target, ulong kind) = (graph.Targets[jump], kinds[graph.KindOf[jump]]);
                    signatures[state] += Mix(kind + (2 * (ulong)colours[target]));
                    signatures[target] += Mix(kind + (2 * (ulong)colours[state]) + 1);
                }
            }

            int before = count;
            (colours, count) = Number(signatures);
            if (count == before)
            {
                break;
            }
        }

        return colours;
    }

    private static (int[] Numbers, int Count) Number(ulong[] signatures)
    {
        var seen = new Dictionary<ulong, int>();
        int[] numbers =
        [
            .. signatures.Select(signature => seen.TryAdd(signature, seen.Count) ? seen.Count - 1 : seen[signature]),
        ];
        return (numbers, seen.Count);
    }

    // Symmetric sums differ in their last bits, because their terms come in another order.
    private static ulong Rounded(double value) => (BitConverter.DoubleToUInt64Bits(value + 0.0) + 128) >> 8;

    private static ulong Mix(ulong value)
    {
        value = (value + 0x9E3779B97F4A7C15) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 29)) * 0x94D049BB133111EB;
        return value ^ (value >> 32);
    }
}
