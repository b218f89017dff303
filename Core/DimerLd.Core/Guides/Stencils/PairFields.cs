using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// The pair term of a stencil guide in integers. Each slot keeps a field, and the log ratio of its move is a multiple
/// of that plus a constant. A jump, or a particle, adds a kernel to the fields around it, row by row.
/// </summary>
internal sealed unsafe class PairFields
{
    /// <summary>For each column, the first columns of the vectors that a kernel centred there reaches.</summary>
    public readonly int* Vectors;
    public readonly int* FirstVector;

    /// <summary>The rows of the kernel of each channel's change, then of a particle on each sublattice.</summary>
    public readonly KernelRow* Rows;
    public readonly int* FirstRow;

    private const double FinestUnit = 1.0 / (1 << 22);
    private const double LargestField = 1 << 30;

    private readonly PinnedMemory memory = new();

    public PairFields(Model model, IReadOnlyList<Coupling> couplings, double[] strengths)
    {
        (Grid grid, int channels, Changes) = (model.Grid, model.Rules.Channels, DensityChanges.Of(model)!);
        double largest =
            couplings.Sum(pair => Math.Abs(strengths[pair.Class]))
            * model.Alphabet.States
            * Changes.OfChannel.Max(change => change.Sum(Math.Abs));
        Unit = Math.Max(FinestUnit, Math.Pow(2, Math.Ceiling(Math.Log2(largest / LargestField))));
        int[] units = Array.ConvertAll(strengths, strength => (int)Math.Round(strength / Unit));
        Strengths = Array.ConvertAll(units, each => each * Unit);

        (int Channel, Site At, int Amount)[] changed =
        [
            .. Enumerable
                .Range(0, channels)
                .SelectMany(channel =>
                    model.Rules.SitesOf(channel).Zip(Changes.OfChannel[channel], (at, by) => (channel, at, by))
                ),
        ];
        Dictionary<(int Channel, Site Cell), int> KernelOf(IEnumerable<(Site At, int Amount)> sources) =>
            (
                from source in sources
                join pair in couplings on source.At.Sublattice equals pair.Sublattice
                join site in changed on pair.To.Sublattice equals site.At.Sublattice
                select (
                    Slot: (site.Channel, grid.Shortest(pair.To.Plus(source.At).Minus(site.At).Cell)),
                    Value: source.Amount * site.Amount * units[pair.Class]
                )
            )
                .AggregateBy(each => each.Slot, 0, (sum, each) => sum + each.Value)
                .ToDictionary();
        Dictionary<(int Channel, Site Cell), int>[] kernels =
        [
            .. changed.GroupBy(site => site.Channel, site => (site.At, site.Amount)).Select(KernelOf),
            .. model.Lattice.Cell.Near(default, 0).Select(site => KernelOf([(site, 1)])),
        ];
        OwnPairs =
        [
            .. Enumerable
                .Range(0, channels)
                .Select(channel => kernels[channel].GetValueOrDefault((channel, default)) * Unit / 2),
        ];

        // A row is stored twice over, so that a vector loads its stretch without wrapping.
        int length = (2 * grid.Width) + StencilAutomaton.Lanes;
        var rows = kernels
            .Select(kernel =>
                kernel
                    .GroupBy(each => (each.Key.Channel, each.Key.Cell.Y, each.Key.Cell.Z))
                    .OrderBy(row => (row.Key.Z, row.Key.Y, row.Key.Channel))
                    .ToArray()
            )
            .ToArray();
        int* next = memory.Allocate<int>(rows.Sum(all => all.Length) * length);
        Rows = memory.Flatten([.. rows.Select(all => new KernelRow[all.Length])], out FirstRow);
        foreach ((int index, var row) in rows.SelectMany(all => all).Index())
        {
            Rows[index] = new KernelRow
            {
                Channel = row.Key.Channel,
                Y = row.Key.Y,
                Z = row.Key.Z,
                Values = next,
            };
            foreach (((_, Site cell), int value) in row)
            {
                for (int column = Grid.Wrap(cell.X, grid.Width); column < length; column += grid.Width)
                {
                    next[column] = value;
                }
            }

            next += length;
        }

        int reach = kernels.SelectMany(kernel => kernel.Keys).Select(slot => Math.Abs(slot.Cell.X)).Append(0).Max();
        int[] VectorsNear(int x) =>
            [
                .. Enumerable
                    .Range(x - reach, (2 * reach) + 1)
                    .Select(at => Grid.Wrap(at, grid.Width) & -StencilAutomaton.Lanes)
                    .Distinct(),
            ];
        Vectors = memory.Flatten([.. Enumerable.Range(0, grid.Width).Select(VectorsNear)], out FirstVector);
    }

    public DensityChanges Changes { get; }

    /// <summary>The finest power of two at which no field can overflow.</summary>
    public double Unit { get; }

    /// <summary>The couplings as they are used, rounded to whole units.</summary>
    public double[] Strengths { get; }

    /// <summary>The constant in the log ratio of each channel's change.</summary>
    public double[] OwnPairs { get; }
}

/// <summary>
/// What a kernel adds to one channel of a row of cells, by the column less that of its centre, plus the width.
/// </summary>
internal unsafe struct KernelRow
{
    public int Channel;
    public int Y;
    public int Z;
    public int* Values;
}
