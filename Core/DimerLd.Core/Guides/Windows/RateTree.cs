using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// Sums of blocks of rates, lane by lane, in a tree of eight branches. Nodes are summed afresh and never corrected,
/// so rounding cannot build up, and the result does not depend on the order of the jumps.
/// </summary>
internal sealed unsafe class RateTree
{
    public const int SlotsPerNode = Branches * Lanes;

    private const int Lanes = SlotLayout.Lanes;
    private const int Branches = 8;

    private readonly PinnedMemory memory = new();
    private readonly int depth;
    private readonly float** levels;
    private readonly double* cumulative;
    private readonly Marks touched;

    public RateTree(int blocks)
    {
        int[] starts = LevelStarts(blocks);
        depth = starts.Length - 2;
        Rates = memory.Allocate<float>(starts[^1] * Lanes);
        levels = (float**)memory.Allocate<nint>(starts.Length);
        for (int level = 0; level <= depth; level++)
        {
            levels[level] = Rates + (starts[level] * Lanes);
        }

        cumulative = memory.Allocate<double>(Lanes + 1);
        touched = new Marks(starts[1] / Branches);
    }

    /// <summary>The rate of every slot. After a change, call <see cref="Sum"/> with the nodes above it.</summary>
    public float* Rates { get; }

    /// <summary>The nodes above some of a tree's blocks, in an order in which they can be summed.</summary>
    public static TreeNode[] NodesAbove(int blocks, IEnumerable<int> changed)
    {
        int[] starts = LevelStarts(blocks);
        var nodes = new List<TreeNode>();
        for (int level = 1; level < starts.Length - 1; level++)
        {
            changed = [.. changed.Select(child => child / Branches).Distinct()];
            nodes.AddRange(
                changed.Select(node => new TreeNode(
                    (starts[level] + node) * Lanes,
                    (starts[level - 1] + (node * Branches)) * Lanes
                ))
            );
        }

        return [.. nodes];
    }

    /// <summary>Sums some nodes afresh and returns the total rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Sum(TreeNode* nodes, int count)
    {
        float* rates = Rates;
        for (TreeNode* end = nodes + count; nodes < end; nodes++)
        {
            SumChildren(rates + nodes->Children, rates + nodes->Own);
        }

        float* root = levels[depth];
        if (PlainLanes.AreNeeded)
        {
            return PlainLanes.Sum(root, Lanes);
        }

        (Vector256<double> first, Vector256<double> second) = Vector256.Widen(Vector256.LoadAligned(root));
        (Vector256<double> third, Vector256<double> fourth) = Vector256.Widen(Vector256.LoadAligned(root + 8));
        Vector256<double> sum = first + second + (third + fourth);
        Vector128<double> halves = sum.GetLower() + sum.GetUpper();
        return halves[0] + halves[1];
    }

    /// <summary>Notes that a rate has changed, where the nodes above it are not known beforehand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Touch(int slot) => touched.Add((int)((uint)slot / SlotsPerNode));

    /// <summary>Sums the nodes above the rates that were touched, and returns the total rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double SumTouched()
    {
        for (int level = 1; level <= depth; level++)
        {
            foreach (int node in touched.Take())
            {
                SumChildren(levels[level - 1] + (node * Branches * Lanes), levels[level] + (node * Lanes));
                touched.Add(node / Branches);
            }
        }

        touched.Take();
        return Sum(null, 0);
    }

    /// <summary>Draws a slot with a probability in proportion to its rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Pick(double total, ref RandomStream random)
    {
        while (true)
        {
            double remaining = random.NextUniform() * total;
            float* root = levels[depth];
            double lowerHalf = PlainLanes.AreNeeded
                ? PlainLanes.Sum(root, Branches)
                : Vector128.Sum(Vector128.LoadAligned(root) + Vector128.LoadAligned(root + 4));
            int half = remaining >= lowerHalf ? 1 : 0;
            remaining -= half * lowerHalf;
            int lane = (half * Branches) + PickOfEight(root + (half * Branches), 1, ref remaining);
            int node = 0;
            for (int level = depth - 1; level >= 0; level--)
            {
                float* children = levels[level] + (node * Branches * Lanes) + lane;
                int child = PickOfEight(children, Lanes, ref remaining);

                // Rounding can overshoot into an empty child, about once in ten million draws.
                if (children[child * Lanes] == 0)
                {
                    break;
                }

                node = (node * Branches) + child;
                if (level == 0)
                {
                    return (node * Lanes) + lane;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SumChildren(float* children, float* parent)
    {
        if (PlainLanes.AreNeeded)
        {
            PlainLanes.SumOfEightRows(children, parent);
            return;
        }

        if (Vector512.IsHardwareAccelerated)
        {
            var rows = (Vector512<float>*)children;
            *(Vector512<float>*)parent =
                rows[0] + rows[1] + (rows[2] + rows[3]) + (rows[4] + rows[5] + (rows[6] + rows[7]));
            return;
        }

        var halves = (Vector256<float>*)children;
        ((Vector256<float>*)parent)[0] = SumOfEight(halves);
        ((Vector256<float>*)parent)[1] = SumOfEight(halves + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> SumOfEight(Vector256<float>* rows) =>
        rows[0] + rows[2] + (rows[4] + rows[6]) + (rows[8] + rows[10] + (rows[12] + rows[14]));

    // In blocks, from the leaves to the root and one past it. Each level is padded to whole groups of children.
    private static int[] LevelStarts(int blocks)
    {
        var starts = new List<int> { 0 };
        do
        {
            blocks = (blocks + Branches - 1) / Branches;
            starts.Add(starts[^1] + (blocks * Branches));
        } while (blocks > 1);

        return [.. starts, starts[^1] + 1];
    }

    // It counts the partial sums that are passed, where a search would mispredict a branch.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PickOfEight(float* rates, int stride, ref double remaining)
    {
        double one = rates[0];
        double two = one + rates[stride];
        double three = two + rates[2 * stride];
        double four = two + ((double)rates[2 * stride] + rates[3 * stride]);
        double fifthAndSixth = (double)rates[4 * stride] + rates[5 * stride];
        double five = four + rates[4 * stride];
        double six = four + fifthAndSixth;
        double seven = four + (fifthAndSixth + rates[6 * stride]);
        double* sums = cumulative;
        (sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]) = (one, two, three, four, five, six, seven);
        double target = remaining;
        int passed =
            (target >= one ? 1 : 0)
            + (target >= two ? 1 : 0)
            + ((target >= three ? 1 : 0) + (target >= four ? 1 : 0))
            + ((target >= five ? 1 : 0) + (target >= six ? 1 : 0) + (target >= seven ? 1 : 0));
        remaining = target - sums[passed];
        return passed;
    }
}

/// <summary>Where a node of a <see cref="RateTree"/> and the first of its children lie.</summary>
internal readonly record struct TreeNode(int Own, int Children);
