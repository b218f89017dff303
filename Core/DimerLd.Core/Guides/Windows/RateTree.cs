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
    private const int Lanes = SlotLayout.Lanes;
    private const int Branches = 8;

    private readonly PinnedMemory memory = new();
    private readonly int depth;
    private readonly float** levels;
    private readonly int* stale;
    private readonly double* cumulative;
    private int staleCount;

    public RateTree(int blocks)
    {
        var counts = new List<int> { blocks };
        do
        {
            counts.Add((counts[^1] + Branches - 1) / Branches);
        }
        while (counts[^1] > 1);

        depth = counts.Count - 1;
        levels = (float**)memory.Allocate<nint>(counts.Count);
        for (int level = 0; level <= depth; level++)
        {
            levels[level] = memory.Allocate<float>((counts[level] + Branches) * Lanes);
        }

        Rates = levels[0];
        stale = memory.Allocate<int>((2 * blocks) + 2);
        cumulative = memory.Allocate<double>(Lanes + 1);
    }

    /// <summary>The rate of every slot. Call <see cref="Touch"/> for the blocks that change, then <see cref="Sum"/>.</summary>
    public float* Rates { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Touch(int firstBlock, int count)
    {
        for (int node = firstBlock / Branches; node <= (firstBlock + count - 1) / Branches; node++)
        {
            stale[staleCount] = node;
            staleCount += staleCount > 0 && stale[staleCount - 1] == node ? 0 : 1;
        }
    }

    /// <summary>Brings the tree up to date and returns the total rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Sum()
    {
        int count = staleCount;
        for (int level = 1; level <= depth; level++)
        {
            (int parents, int last) = (0, -1);
            for (int index = 0; index < count; index++)
            {
                int node = stale[index];
                SumChildren(levels[level - 1] + (node * Branches * Lanes), levels[level] + (node * Lanes));
                stale[parents] = node >> 3;
                parents += node >> 3 == last ? 0 : 1;
                last = node >> 3;
            }

            count = parents;
        }

        staleCount = 0;
        float* root = levels[depth];
        (Vector256<double> first, Vector256<double> second) = Vector256.Widen(Vector256.LoadAligned(root));
        (Vector256<double> third, Vector256<double> fourth) = Vector256.Widen(Vector256.LoadAligned(root + 8));
        Vector256<double> sum = first + second + (third + fourth);
        Vector128<double> halves = sum.GetLower() + sum.GetUpper();
        return halves[0] + halves[1];
    }

    /// <summary>Draws a slot with a probability in proportion to its rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Pick(double total, ref RandomStream random)
    {
        while (true)
        {
            double remaining = random.NextUniform() * total;
            float* root = levels[depth];
            double lowerHalf = (double)Vector128.Sum(Vector128.LoadAligned(root) + Vector128.LoadAligned(root + 4));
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
        if (Vector512.IsHardwareAccelerated)
        {
            var rows = (Vector512<float>*)children;
            *(Vector512<float>*)parent = rows[0] + rows[1] + (rows[2] + rows[3]) + (rows[4] + rows[5] + (rows[6] + rows[7]));
            return;
        }

        for (int half = 0; half < 2; half++)
        {
            Vector256<float>* rows = (Vector256<float>*)children + half;
            ((Vector256<float>*)parent)[half] = rows[0] + rows[2] + (rows[4] + rows[6]) + (rows[8] + rows[10] + (rows[12] + rows[14]));
        }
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
        int passed = (target >= one ? 1 : 0) + (target >= two ? 1 : 0) + ((target >= three ? 1 : 0) + (target >= four ? 1 : 0))
            + ((target >= five ? 1 : 0) + (target >= six ? 1 : 0) + (target >= seven ? 1 : 0));
        remaining = target - sums[passed];
        return passed;
    }
}
