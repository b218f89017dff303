using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// A model's rules compiled into an automaton on windows. Every position has a window around it, whose state tells
/// the position's moves; a jump takes each window that it touches to a next state by one table look-up. Where rates depend
/// on the position, the state tells the terrain too.
/// </summary>
internal sealed class WindowSpace
{
    public const int MostClassesToLearn = 1100;

    // Building a space takes tens of milliseconds, and every walker of a model needs one.
    private static readonly ConditionalWeakTable<Model, ConcurrentDictionary<WindowShape, Lazy<WindowSpace?>>> Built =
    [];

    private readonly Dictionary<ulong, ushort> stateOfKey = [];
    private readonly ulong[] keyOfSymbol;
    private readonly WindowReader reader;
    private readonly int centreX;
    private readonly int centreY;

    private WindowSpace(Model model, WindowShape shape, List<(byte[] Symbols, int Terrain)> contents)
    {
        (Model, Shape, Contents) = (model, shape, [.. contents.Select(content => content.Symbols)]);
        (centreX, centreY) = shape.Centre(model);
        keyOfSymbol = KeysOfSymbols();
        foreach ((int state, (byte[] symbols, int terrain)) in contents.Index())
        {
            stateOfKey[shape.Key(model, symbols, terrain)] = (ushort)state;
        }

        reader = new WindowReader(model, shape, keyOfSymbol, stateOfKey);
        ulong[] classKeyOfState = [.. contents.Select(each => shape.ClassKey(model, each.Symbols, each.Terrain))];
        ClassKeys = [.. classKeyOfState.Distinct().Order()];
        ClassOf = [.. classKeyOfState.Select(key => Array.BinarySearch(ClassKeys, key))];
        TerrainOf = [.. contents.Select(content => content.Terrain)];
        (Kinds, KindOf) = FindKinds();

        var touched = CandidatePlacements()
            .Select(offset => (Offset: offset, Next: NextStates(offset.X, offset.Y)))
            .Where(placement => placement.Next.Index().Any(next => next.Item != next.Index / Channels))
            .Select(placement =>
                (
                    placement.Offset,
                    placement.Next,
                    ChangesMoves: placement.Next.Index().Any(next => KindOf[next.Item] != KindOf[next.Index / Channels])
                )
            )
            .OrderBy(placement => !placement.ChangesMoves)
            .ToList();
        Placements = [.. touched.Select(placement => placement.Offset)];
        PlacementsThatChangeMoves = touched.Count(placement => placement.ChangesMoves);
        Next = new ushort[States * Channels * touched.Count];
        for (int index = 0; index < Next.Length; index++)
        {
            Next[index] = touched[index % touched.Count].Next[index / touched.Count];
        }
    }

    public Model Model { get; }

    public WindowShape Shape { get; }

    /// <summary>The symbols of each state, row by row.</summary>
    public IReadOnlyList<byte[]> Contents { get; }

    /// <summary>Where a window's own position lies within it.</summary>
    public (int X, int Y) Centre => (centreX, centreY);

    public int States => Contents.Count;

    public int Channels => Model.Rules.Channels;

    /// <summary>The name of each symmetry class. It means the same at any L.</summary>
    public ulong[] ClassKeys { get; }

    public int[] ClassOf { get; }

    public int[] TerrainOf { get; }

    /// <summary>The distinct sets of moves that a position can have.</summary>
    public PositionKind[] Kinds { get; }

    public ushort[] KindOf { get; }

    /// <summary>Where the windows that a jump touches lie, counted from the jump's position.</summary>
    public (int X, int Y)[] Placements { get; }

    /// <summary>How many placements, from the first on, can see their own position's moves change.</summary>
    public int PlacementsThatChangeMoves { get; }

    /// <summary>The state after a jump, indexed by state, then the jump's channel, then placement.</summary>
    public ushort[] Next { get; }

    /// <summary>The space of a shape, or null if the shape does not fit the lattice or has too many states.</summary>
    public static WindowSpace? TryCreate(Model model, WindowShape shape) =>
        Built
            .GetOrCreateValue(model)
            .GetOrAdd(
                shape,
                _ => new Lazy<WindowSpace?>(() =>
                    shape.Fits(model) && WindowContents.Enumerate(model, shape, ushort.MaxValue) is { } contents
                        ? new WindowSpace(model, shape, contents)
                        : null
                )
            )
            .Value;

    public static WindowSpace? TryFootprint(Model model) => TryCreate(model, WindowShape.Covering(model, 1));

    /// <summary>
    /// Whether a model's guides are tables of windows. With more classes, those would take too long to learn.
    /// </summary>
    public static bool CanGuide(Model model) => TryFootprint(model) is { ClassKeys.Length: <= MostClassesToLearn };

    /// <summary>Reads the state of every position's window.</summary>
    public void Read(ReadOnlySpan<byte> cells, Span<ushort> windows) => reader.Read(cells, windows);

    public ushort[] Read(ReadOnlySpan<byte> cells)
    {
        var windows = new ushort[cells.Length];
        Read(cells, windows);
        return windows;
    }

    /// <summary>The symbol that stands at a site of a key, as the window sees it.</summary>
    private byte Seen(int site, int symbol) =>
        (byte)(keyOfSymbol[(site * Model.Alphabet.Count) + symbol] / PlaceValue(site));

    private ulong PlaceValue(int site)
    {
        ulong value = 1;
        for (int digit = 0; digit < site; digit++)
        {
            value *= (ulong)Model.Alphabet.Count;
        }

        return value;
    }

    private ulong[] KeysOfSymbols() =>
        [
            .. from site in Enumerable.Range(0, Shape.Count)
            from symbol in Enumerable.Range(0, Model.Alphabet.Count)
            select PlaceValue(site) * Shape.Seen(Model, site, (byte)symbol),
        ];

    private (PositionKind[] Kinds, ushort[] KindOf) FindKinds()
    {
        var kinds = new List<PositionKind>();
        var kindOf = new ushort[States];
        for (int state = 0; state < States; state++)
        {
            var kind = PositionKind.Of(Model.Rules, new Inside(this, Contents[state], TerrainOf[state]));
            int index = kinds.FindIndex(kind.IsSameAs);
            if (index < 0)
            {
                index = kinds.Count;
                kinds.Add(kind);
            }

            kindOf[state] = (ushort)index;
        }

        return ([.. kinds], kindOf);
    }

    private IEnumerable<(int X, int Y)> CandidatePlacements() =>
        (
            from change in Model.Rules.Effects.SelectMany(effect => effect.Changes)
            from site in Enumerable.Range(0, Shape.Count)
            select (X: change.X + centreX - (site % Shape.Width), Y: change.Y + centreY - (site / Shape.Width))
        )
            .Distinct()
            .OrderBy(offset => (offset.Y, offset.X));

    // A move that cannot happen in a state leaves it as it is, so that no entry is invalid.
    private ushort[] NextStates(int offsetX, int offsetY)
    {
        ushort[] next = [.. Enumerable.Range(0, States * Channels).Select(index => (ushort)(index / Channels))];
        foreach (Effect effect in Model.Rules.Effects)
        {
            var visible = effect
                .Changes.Select(change =>
                    (X: change.X + centreX - offsetX, Y: change.Y + centreY - offsetY, change.From, change.To)
                )
                .Where(change => (uint)change.X < Shape.Width && (uint)change.Y < Shape.Height)
                .Select(change => (Site: (change.Y * Shape.Width) + change.X, change.From, change.To))
                .Select(change => (change.Site, From: Seen(change.Site, change.From), To: Seen(change.Site, change.To)))
                .ToArray();
            ulong step = visible.Aggregate(
                0UL,
                (sum, change) => sum + (PlaceValue(change.Site) * (ulong)(change.To - change.From))
            );
            foreach ((ulong key, ushort state) in stateOfKey)
            {
                byte[] symbols = Contents[state];
                bool matches = true;
                foreach ((int site, byte from, _) in visible)
                {
                    matches &= symbols[site] == from;
                }

                if (matches && stateOfKey.TryGetValue(key + step, out ushort after))
                {
                    next[(state * Channels) + effect.Channel] = after;
                }
            }
        }

        return next;
    }

    private readonly struct Inside(WindowSpace space, byte[] symbols, int terrain) : ISurroundings
    {
        public Site Origin => space.Model.Terrain.Examples[terrain];

        public byte At(Site offset) => symbols[IndexOf(offset)];

        public int Appearance(Site offset, int state) => space.Seen(IndexOf(offset), state);

        private int IndexOf(Site offset) => ((space.centreY + offset.Y) * space.Shape.Width) + space.centreX + offset.X;
    }
}
