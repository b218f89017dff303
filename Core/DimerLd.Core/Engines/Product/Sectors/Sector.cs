using System.Runtime.InteropServices;
using DimerLd.Core.Guides.Products;

namespace DimerLd.Core.Engines.Product;

/// <summary>The end of the chain from which a block grows.</summary>
internal enum Side
{
    Left,
    Right,
}

/// <summary>
/// The configurations that the initial one reaches, at the real size and whatever the rules conserve. The contents of a
/// block fall into classes, within which all can be completed in the same ways. A conserved number is the simplest
/// case: the class is then the number in the block. A basis whose vectors each keep to one class spans nothing outside.
/// </summary>
internal sealed class Sector
{
    /// <summary>The class of contents that cannot be completed.</summary>
    public const int None = -1;

    // About a second, and 200 MB.
    private const int MostSteps = 6_000_000;

    // The diagram's recursion goes as deep as the chain is long.
    private const int StackBytes = 64 << 20;

    private readonly int[][][] next;
    private readonly int[][][] partners;
    private readonly Factor[][] jumps;

    private Sector(int states, Factor[][] jumps, byte[] initial, bool dropsStuck)
    {
        (Sites, States, this.jumps) = (initial.Length, states, jumps);
        var diagram = new DecisionDiagram(Sites, states, jumps, MostSteps);
        int reached = diagram.Reach(initial);
        int stuck = diagram.Stuck(reached);
        HasDeadEnd = stuck != DecisionDiagram.Empty;
        (next, partners) = ([new int[Sites][], new int[Sites][]], new int[Sites + 1][][]);
        List<int> nodes = [dropsStuck ? diagram.Except(reached, stuck) : reached];
        for (int site = 0; site < Sites; site++)
        {
            int[] children =
            [
                .. nodes.SelectMany(node => Enumerable.Range(0, states).Select(state => diagram.Child(node, state))),
            ];
            nodes = [.. children.Where(child => child != DecisionDiagram.Empty).Distinct()];
            var classes = nodes.Index().ToDictionary(each => each.Item, each => each.Index);
            next[(int)Side.Left][site] = Array.ConvertAll(children, child => classes.GetValueOrDefault(child, None));
        }

        FindRightClasses();
    }

    public int Sites { get; }

    public int States { get; }

    /// <summary>Whether the initial configuration reaches one with no way out.</summary>
    public bool HasDeadEnd { get; }

    /// <summary>The sector, or null if it is too intricate to be listed.</summary>
    /// <param name="states">The number of states of a site.</param>
    /// <param name="jumps">The jumps, whose values do not matter.</param>
    /// <param name="initial">The state of each site.</param>
    /// <param name="dropsStuck">Whether to leave out the configurations that have no way out.</param>
    public static Sector? Of(int states, IEnumerable<Term> jumps, byte[] initial, bool dropsStuck) =>
        OnDeepStack(() => new Sector(states, [.. jumps.Select(jump => jump.Factors)], initial, dropsStuck));

    /// <summary>The class of a block of so many sites, once it has taken in the next.</summary>
    public int Next(Side side, int block, int kind, int state) =>
        kind == None ? None : next[(int)side][block][(kind * States) + state];

    /// <summary>How many classes a block of fewer than all sites has.</summary>
    public int Classes(Side side, int block) => next[(int)side][block].Length / States;

    /// <summary>Whether a block and the rest of the chain, of these classes, make up a member.</summary>
    public bool Joins(Side side, int block, int kind, int rest) =>
        kind != None
        && rest != None
        && (side == Side.Left ? partners[block][rest].Contains(kind) : partners[Sites - block][kind].Contains(rest));

    public bool Contains(byte[] configuration) =>
        Enumerable.Range(0, Sites).Aggregate(0, (kind, site) => Next(Side.Left, site, kind, configuration[site]))
        != None;

    /// <summary>
    /// Whether every member is known to reach this one. It is then in the only class that is never left.
    /// </summary>
    public bool AllReach(byte[] configuration) =>
        OnDeepStack<object>(() =>
        {
            IEnumerable<Factor[]> reversed = jumps.Select(jump =>
                Array.ConvertAll(jump, factor => factor with { From = factor.To, To = factor.From })
            );
            var diagram = new DecisionDiagram(Sites, States, reversed, MostSteps);
            HashSet<(int Kind, int Node)> pairs = [(0, diagram.Reach(configuration))];
            for (int site = 0; site < Sites; site++)
            {
                pairs =
                [
                    .. from pair in pairs
                    from state in Enumerable.Range(0, States)
                    let kind = Next(Side.Left, site, pair.Kind, state)
                    where kind != None
                    select (kind, diagram.Child(pair.Node, state)),
                ];
            }

            return pairs.All(pair => pair.Node != DecisionDiagram.Empty);
        })
            is true;

    private static T? OnDeepStack<T>(Func<T> work)
        where T : class
    {
        var task = new Task<T>(work);
        new Thread(task.RunSynchronously, StackBytes) { IsBackground = true }.Start();
        try
        {
            return task.GetAwaiter().GetResult();
        }
        catch (InsufficientMemoryException)
        {
            return null;
        }
    }

    // The class of a right block is the set of left classes that it completes.
    private void FindRightClasses()
    {
        partners[Sites] =
        [
            [0],
        ];
        for (int site = Sites - 1, steps = 0; site >= 0; site--)
        {
            ILookup<int, int> sources = Enumerable
                .Range(0, next[(int)Side.Left][site].Length)
                .ToLookup(
                    entry => (next[(int)Side.Left][site][entry] * States) + (entry % States),
                    entry => entry / States
                );
            var classes = new Dictionary<string, int>();
            var found = new List<int[]>();
            int ClassOf(int[] completed, int state)
            {
                int[] members = [.. completed.SelectMany(kind => sources[(kind * States) + state]).Order()];
                string name = new(MemoryMarshal.Cast<int, char>(members));
                if ((steps += members.Length) > MostSteps)
                {
                    throw new InsufficientMemoryException();
                }

                if (members.Length > 0 && classes.TryAdd(name, found.Count))
                {
                    found.Add(members);
                }

                return classes.GetValueOrDefault(name, None);
            }

            next[(int)Side.Right][Sites - 1 - site] =
            [
                .. partners[site + 1]
                    .SelectMany(completed => Enumerable.Range(0, States).Select(state => ClassOf(completed, state))),
            ];
            partners[site] = [.. found];
        }
    }
}
