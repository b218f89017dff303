using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The rates that a jump changes and the tree nodes above them, listed beforehand so that the loop over jumps has no
/// wrapping to do and few branches to predict.
/// </summary>
internal sealed unsafe class JumpReach
{
    /// <summary>How far up and down any rate changes.</summary>
    public readonly int ReachY;

    /// <summary>The rows of blocks that a jump changes, the same number anywhere.</summary>
    public readonly int RowCount;

    /// <summary>For each column, the vectors of rates across the reach, by their first column and slot.</summary>
    public readonly (int Column, int Slot)* Vectors;

    public readonly int* FirstVector;

    public readonly TreeNode* AllNodes;
    public readonly int AllNodeCount;

    /// <summary>The length of every list of <see cref="Nodes"/>: short ones repeat the root.</summary>
    public readonly int NodeCount;

    private const int Lanes = SlotLayout.Lanes;

    private readonly PinnedMemory memory = new();
    private readonly int channels;
    private readonly int* rowSlots;
    private readonly TreeNode* nodes;
    private readonly int* nodesOfColumn;

    public JumpReach(SlotLayout layout, int reachX, int reachY)
    {
        Grid grid = layout.Grid;
        (channels, ReachY) = (layout.Channels, reachY);
        RowCount = Math.Min((2 * reachY) + 1, grid.Height) * channels;
        rowSlots = memory.Copy(
            Enumerable
                .Range(-reachY * channels, layout.Rows + (2 * reachY * channels))
                .Select(row => Grid.Wrap(row, layout.Rows) * Lanes)
        );

        int[] ColumnsNear(int x, int step) =>
            [
                .. Enumerable
                    .Range(x - reachX, (2 * reachX) + 1)
                    .Select(column => Grid.Wrap(column, grid.Width) / step * step)
                    .Distinct()
                    .Order(),
            ];
        Vectors = memory.Flatten(
            [
                .. Enumerable
                    .Range(0, grid.Width)
                    .Select(x =>
                        ColumnsNear(x, RateBlock.Width).Select(column => (column, layout.SlotOf(column))).ToArray()
                    ),
            ],
            out FirstVector
        );

        // Neighbouring columns mostly touch the same strips, and then share their lists.
        var lists = new List<TreeNode[]>();
        var firstList = new int[grid.Width];
        for (int x = 0; x < grid.Width; x++)
        {
            int[] strips = ColumnsNear(x, Lanes);
            bool isShared = x > 0 && strips.SequenceEqual(ColumnsNear(x - 1, Lanes));
            firstList[x] = isShared ? firstList[x - 1] : lists.Count;
            for (int y = 0; y < grid.Height && !isShared; y++)
            {
                int[] rows = new Span<int>(RowSlots(y), RowCount).ToArray();
                lists.Add(
                    RateTree.NodesAbove(
                        layout.Blocks,
                        strips.SelectMany(strip => rows.Select(row => (layout.SlotOf(strip) + row) / Lanes))
                    )
                );
            }
        }

        int longest = NodeCount = lists.Max(list => list.Length);
        nodes = memory.Copy(lists.SelectMany(list => list.Concat(Enumerable.Repeat(list[^1], longest - list.Length))));
        nodesOfColumn = memory.Copy(firstList);
        TreeNode[] all = RateTree.NodesAbove(layout.Blocks, Enumerable.Range(0, layout.Blocks));
        AllNodes = memory.Copy(all);
        AllNodeCount = all.Length;
    }

    /// <summary>Where the rows lie within a strip, from the bottom of the reach upwards, around the torus.</summary>
    public int* RowSlots(int y) => rowSlots + (y * channels);

    public TreeNode* Nodes(int x, int y) => nodes + ((nodesOfColumn[x] + y) * NodeCount);
}
