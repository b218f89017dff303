using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Collective;

/// <summary>A move adds <paramref name="Count"/> parts of some contents, at an offset along the axis and between sublattices.</summary>
internal readonly record struct PartChange(int Along, int Parity, int Part, int Count);

/// <summary>
/// A pool's features as a space of windows sees them. A position's window tells what each of its moves does to the parts
/// around it. Few such changes are distinct, and they are called signatures.
/// </summary>
internal sealed class PoolSpace
{
    // Every crude or stretched guide brings a layout of its own, and most are alike.
    private static readonly ConditionalWeakTable<WindowSpace, ConcurrentDictionary<Sequence<byte>, PoolSpace>> Built =
    [];

    private readonly Dictionary<string, int> numbers = [];
    private readonly List<PartChange[]> signatures = [];
    private readonly int[][] partOfState;

    private PoolSpace(WindowSpace windows, PoolLayout layout)
    {
        (Windows, Layout, Model model) = (windows, layout, windows.Model);
        partOfState =
        [
            .. layout.Axes.Select(axis => windows.Contents.Select(symbols => PartAt(axis, symbols, 0, 0)).ToArray()),
        ];
        SignatureOfMove =
        [
            .. layout.Axes.Select(axis =>
                Enumerable.Range(0, windows.States * windows.Channels).Select(move => Number(axis, move)).ToArray()
            ),
        ];
        Places =
        [
            .. layout.Axes.Select(axis =>
                Enumerable.Range(0, model.Grid.Count).Select(at => layout.Locate(model, axis, at)).ToArray()
            ),
        ];
    }

    public WindowSpace Windows { get; }

    public PoolLayout Layout { get; }

    public IReadOnlyList<PartChange[]> Signatures => signatures;

    /// <summary>Indexed by axis, then by window state and channel.</summary>
    public int[][] SignatureOfMove { get; }

    /// <summary>Indexed by axis, then position.</summary>
    public (int Along, int Parity)[][] Places { get; }

    public static PoolSpace Of(WindowSpace windows, PoolLayout layout) =>
        Built
            .GetOrCreateValue(windows)
            .GetOrAdd(new(BinaryFields.ToBytes(layout.Write)), _ => new PoolSpace(windows, layout));

    /// <summary>Whether a position's window holds every part that its moves touch.</summary>
    public static bool Decides(WindowSpace windows, WindowShape part) =>
        windows
            .Model.Rules.Effects.SelectMany(effect => effect.Changes)
            .All(site =>
                Holds(windows.Centre.X + site.X, part.Width, windows.Shape.Width)
                && Holds(windows.Centre.Y + site.Y, part.Height, windows.Shape.Height)
            );

    /// <summary>How often each feature occurs at each coordinate along an axis, indexed in that order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Count(int axis, ReadOnlySpan<ushort> states, Span<int> counts)
    {
        counts.Clear();
        (int[] parts, (int Along, int Parity)[] places) = (partOfState[axis], Places[axis]);
        for (int position = 0; position < states.Length; position++)
        {
            if (parts[states[position]] is >= 0 and var part)
            {
                counts[
                    (((part * Layout.Parities) + places[position].Parity) * Layout.Length) + places[position].Along
                ]++;
            }
        }
    }

    private static bool Holds(int site, int part, int window) => site - part + 1 >= 0 && site + part <= window;

    private int Site(int x, int y) => ((Windows.Centre.Y + y) * Windows.Shape.Width) + Windows.Centre.X + x;

    private int PartAt(PoolAxis axis, byte[] symbols, int left, int bottom) =>
        Layout.IndexOf(Windows.Model, axis, (x, y) => symbols[Site(left + x, bottom + y)]);

    private int Number(PoolAxis axis, int move)
    {
        (int state, int channel) = Math.DivRem(move, Windows.Channels);
        int effect = Windows.Kinds[Windows.KindOf[state]].Effects[channel];
        if (effect < 0)
        {
            return -1;
        }

        (byte[] before, SiteChange[] sites) = (Windows.Contents[state], Windows.Model.Rules.Effects[effect].Changes);
        byte[] after = [.. before];
        Array.ForEach(sites, site => after[Site(site.X, site.Y)] = (byte)site.To);
        PartChange[] changes =
        [
            .. sites
                .SelectMany(
                    _ => Enumerable.Range(0, Layout.Part.Count),
                    (site, at) => (X: site.X - (at % Layout.Part.Width), Y: site.Y - (at / Layout.Part.Width))
                )
                .Distinct()
                .SelectMany(
                    _ => (int[])[-1, 1],
                    (corner, count) =>
                        new PartChange(
                            axis.IsY ? corner.Y : corner.X,
                            Grid.Wrap(corner.X + corner.Y, Layout.Parities),
                            PartAt(axis, count < 0 ? before : after, corner.X, corner.Y),
                            count
                        )
                )
                .AggregateBy(change => change with { Count = 0 }, 0, (sum, change) => sum + change.Count)
                .Select(total => total.Key with { Count = total.Value })
                .Where(change => change is { Count: not 0, Part: >= 0 })
                .OrderBy(change => (change.Along, change.Parity, change.Part)),
        ];
        string name = string.Join(' ', changes);
        if (numbers.TryAdd(name, signatures.Count))
        {
            signatures.Add(changes);
        }

        return numbers[name];
    }
}
