using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Models;
using DimerLd.Core.Models.Dimers;
using DimerLd.Core.Statistics;
using static DimerLd.Core.Guides.Convolution.ConvolutionKernel;

namespace DimerLd.Core.Guides.Convolution;

/// <summary>
/// Dimers under the paper's CNN. Up to the wide dense layer a flip acts locally, so each plaquette caches what its flip
/// would add there. The layers after it mix everything, and are run again for every plaquette after every jump.
/// </summary>
internal sealed class ConvolutionWalker(Model model, double field, ConvolutionKernel kernel, FlipReach[] reaches)
    : Walker(model, field)
{
    // Sums of single-precision changes drift, so now and then they are computed afresh.
    private const int JumpsBetweenLoads = 256;

    private readonly byte[] cells = new byte[reaches.Length];
    private readonly Activations current = new(kernel.Shape);
    private readonly byte[] isFlippable = new byte[reaches.Length];
    private readonly Vector512<float>[] changes = new Vector512<float>[reaches.Length * Blocks];
    private readonly int[] flippable = new int[reaches.Length + 1];
    private readonly double[] rates = new double[reaches.Length];

    // What the last trial flip would make of the first mean, and add to the second convolution.
    private readonly Vector256<float>[] trialPooled = new Vector256<float>[4];
    private readonly Vector256<float>[] trialConvolved = new Vector256<float>[9];

    private int flippableCount;
    private int jumpsSinceLoad;
    private int lastFlipped;
    private float logWeight;

    public override ReadOnlySpan<byte> Cells => cells;

    public override int LastEffect => cells[lastFlipped] == Model.Rules.Effects[0].Changes[0].To ? 0 : 1;

    public override double LogWeight() => logWeight;

    public override void Load(ReadOnlySpan<byte> cells)
    {
        cells.CopyTo(this.cells);
        kernel.Forward(cells, current);
        for (int plaquette = 0; plaquette < reaches.Length; plaquette++)
        {
            Review(plaquette);
        }

        jumpsSinceLoad = 0;
        UpdateRates();
    }

    public override double GuidedRate(Move move) => rates[Array.IndexOf(flippable, move.Position)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Jump(ref RandomStream random)
    {
        double remaining = random.NextUniform() * GuidedEscapeRate;
        int chosen = 0;
        while (chosen < flippableCount - 1 && (remaining -= rates[chosen]) > 0)
        {
            chosen++;
        }

        Commit(lastFlipped = flippable[chosen]);
        if (++jumpsSinceLoad == JumpsBetweenLoads)
        {
            Load(cells);
            return 1;
        }

        foreach (int neighbour in reaches[flippable[chosen]].Neighbours)
        {
            Review(neighbour);
        }

        UpdateRates();
        return 1;
    }

    private Span<Vector512<float>> ChangeOf(int plaquette) => changes.AsSpan(plaquette * Blocks, Blocks);

    private void Commit(int plaquette)
    {
        FlipReach reach = reaches[plaquette];
        Try(plaquette, reach);
        Flip(plaquette, reach);
        for (int index = 0; index < 4; index++)
        {
            current.Pooled[(reach.Pooled[index].Y * kernel.Shape.Half) + reach.Pooled[index].X] = trialPooled[index];
        }

        for (int index = 0; index < 9; index++)
        {
            current.Convolved[reach.Convolved[index]] += trialConvolved[index];
        }

        for (int block = 0; block < Blocks; block++)
        {
            current.Sums[block] += ChangeOf(plaquette)[block];
        }
    }

    // Right and up swap on the first site, left and down on the last, and the other two take the mirrored turn.
    private void Flip(int plaquette, FlipReach reach)
    {
        cells[plaquette] ^= Direction.Right ^ Direction.Up;
        cells[reach.Right] ^= Direction.Left ^ Direction.Up;
        cells[reach.Above] ^= Direction.Right ^ Direction.Down;
        cells[reach.Across] ^= Direction.Left ^ Direction.Down;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Try(int plaquette, FlipReach reach)
    {
        Flip(plaquette, reach);
        Span<Vector256<float>> convolved = trialConvolved;
        convolved.Clear();
        for (int index = 0; index < 4; index++)
        {
            (int x, int y) = reach.Pooled[index];
            trialPooled[index] = kernel.Pool(cells, x, y);
            Vector256<float> change = trialPooled[index] - current.Pooled[(y * kernel.Shape.Half) + x];
            int own = 4 + (index & 1) + (3 * (index >> 1));
            convolved[own] += kernel.Through(0, change);
            convolved[own - 1] += kernel.Through(1, change);
            convolved[own - 3] += kernel.Through(2, change);
            convolved[own - 4] += kernel.Through(3, change);
        }

        Flip(plaquette, reach);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Review(int plaquette)
    {
        FlipReach reach = reaches[plaquette];
        byte own = cells[plaquette];
        bool canFlip =
            (own == Direction.Right & cells[reach.Above] == own) | (own == Direction.Up & cells[reach.Right] == own);
        isFlippable[plaquette] = canFlip ? (byte)1 : (byte)0;
        if (!canFlip)
        {
            return;
        }

        Try(plaquette, reach);
        for (int index = 0; index < 9; index++)
        {
            Vector256<float> before = current.Convolved[reach.Convolved[index]];
            trialConvolved[index] = Relu(before + trialConvolved[index]) - Relu(before);
        }

        Span<Vector512<float>> change = ChangeOf(plaquette);
        change.Clear();
        foreach ((int feature, int members) in reach.Features)
        {
            Vector256<float> sum = Vector256<float>.Zero;
            for (int left = members; left != 0; left &= left - 1)
            {
                sum += trialConvolved[int.TrailingZeroCount(left)];
            }

            kernel.Spread(feature, sum * 0.25f, change);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateRates()
    {
        int count = 0;
        for (int plaquette = 0; plaquette < isFlippable.Length; plaquette++)
        {
            flippable[count] = plaquette;
            count += isFlippable[plaquette];
        }

        logWeight = kernel.Head(current.Sums, Activations.NoChange);
        double total = 0;
        for (int index = 0; index < count; index++)
        {
            double after = kernel.Head(current.Sums, ChangeOf(flippable[index]));
            total += rates[index] = Math.Exp(after - logWeight - Field);
        }

        (flippableCount, EscapeRate, GuidedEscapeRate) = (count, count, total);
    }
}
