using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>The derivatives with respect to a pooled term: the shapes of each feature's field, then the bias.</summary>
internal sealed unsafe class PoolSlopes : TermSlopes
{
    public const double BiasScale = 1;

    private const int Lanes = PoolKernel.Lanes;

    private readonly PoolWalker walker;
    private readonly Pooling pool;
    private readonly PoolKernel kernel;
    private readonly PoolLayout layout;
    private readonly float[][] shapes;
    private readonly float[] byField;
    private readonly float[] byRow;
    private readonly int[] counts;
    private readonly Vector256<float>[] weights;

    public PoolSlopes(PoolWalker walker)
    {
        (this.walker, pool, kernel, layout) = (
            walker,
            walker.Pool,
            walker.Pool.Kernel,
            walker.Pool.Kernel.Space.Layout
        );
        shapes =
        [
            .. Enumerable
                .Range(0, layout.Length)
                .Select(ahead =>
                    PoolShapes
                        .At(ahead, layout.Length, walker.Model.Lattice.IsChain)
                        .Select(value => (float)value)
                        .ToArray()
                ),
        ];
        (byField, counts) = (new float[layout.Features * kernel.RowLength], new int[layout.Features * layout.Length]);
        byRow = new float[kernel.Space.Signatures.Count * layout.Parities * kernel.RowLength];
        weights = new Vector256<float>[layout.Lines * kernel.Stride / Lanes];
    }

    public override int Parameters => (layout.Features * ShapeCount) + 1;

    private int ShapeCount => shapes[0].Length;

    public override double StepScale(int parameter) => parameter + 1 < Parameters ? WindowSlopes.Scale : BiasScale;

    public PoolTerm Moved(PoolTerm term, double[] change)
    {
        double Step(int feature, int ahead) =>
            shapes[ahead].Select((value, shape) => change[(feature * ShapeCount) + shape] * value).Sum();
        return new PoolTerm(
            layout,
            [.. term.Field.Select((value, index) => value + Step(index / layout.Length, index % layout.Length))],
            term.Bias + change[Parameters - 1]
        ).Symmetrised();
    }

    public float[] SumsOf(byte[] cells)
    {
        var row = new float[Parameters];
        walker.Load(cells);
        AddSums(row);
        return row;
    }

    public override void AddSums(Span<float> row)
    {
        Array.Clear(byField);
        for (int index = 0; index < pool.Likely.Length; index++)
        {
            weights[index] = pool.Likely[index].Shares;
        }

        AddWeighted(row);
    }

    // A move changes the shares of the shifts, and the features under each shift.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddGradient(Span<float> row)
    {
        Array.Clear(byField);
        Array.Clear(byRow);
        ReadOnlySpan<int> slots = walker.Slots;
        float* local = walker.Local.Rates;
        fixed (float* fluxes = byRow)
        {
            for (int index = 0; index < pool.Likely.Length; index++)
            {
                LikelyShifts block = pool.Likely[index];
                Vector256<float> sum = block.Shares * (float)-walker.GuidedEscapeRate;
                for (int move = 0; move < slots.Length; move++)
                {
                    int start = pool.RowOf(move, block.Line) + block.First;
                    Vector256<float> flux = block.Shares * Vector256.Load(kernel.Factors + start) * local[slots[move]];
                    sum += flux;
                    (Vector256.Load(fluxes + start) + flux).Store(fluxes + start);
                }

                weights[index] = sum;
            }
        }

        ShareOutFluxes();
        AddWeighted(row);
    }

    // Moves with one signature change the same parts, each at its own distance from the move.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareOutFluxes()
    {
        (int length, int parities) = (layout.Length, layout.Parities);
        for (int index = 0; index < kernel.Space.Signatures.Count * parities; index++)
        {
            Span<float> fluxes = byRow.AsSpan(index * kernel.RowLength, 2 * length);
            Rows.AddScaled(fluxes[..length], fluxes[length..], 1);
            foreach (PartChange change in kernel.Space.Signatures[index / parities])
            {
                int feature = (change.Part * parities) + ((index + change.Parity) % parities);
                int first = (feature * kernel.RowLength) + Grid.Wrap(-change.Along, length);
                Rows.AddScaled(byField.AsSpan(first, length), fluxes, change.Count);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int feature, int along, int first, Vector256<float> values)
    {
        ref float target = ref MemoryMarshal.GetReference(
            byField.AsSpan((feature * kernel.RowLength) + layout.Length - along + first, Lanes)
        );
        (Vector256.LoadUnsafe(ref target) + values).StoreUnsafe(ref target);
    }

    /// <summary>Adds the derivatives of each likely shift's E by its weight, and projects all onto the shapes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddWeighted(Span<float> row)
    {
        int length = layout.Length;
        for (int index = 0, counted = -1; index < pool.Likely.Length; index++)
        {
            LikelyShifts block = pool.Likely[index];
            (int axis, int swap) = Math.DivRem(block.Line, layout.Parities);
            if (axis != counted)
            {
                kernel.Space.Count(counted = axis, walker.Local.Windows, counts);
            }

            for (int feature = 0; feature < layout.Features; feature++)
            {
                for (int along = 0; along < length; along++)
                {
                    if (counts[(feature * length) + along] is > 0 and var count)
                    {
                        Add(feature ^ swap, along, block.First, weights[index] * count);
                    }
                }
            }

            row[^1] += Vector256.Sum(weights[index]);
        }

        for (int feature = 0; feature < layout.Features; feature++)
        {
            Span<float> ofField = byField.AsSpan(feature * kernel.RowLength, 2 * length);
            for (int ahead = 0; ahead < length; ahead++)
            {
                Rows.AddScaled(
                    row.Slice(feature * ShapeCount, ShapeCount),
                    shapes[ahead],
                    ofField[ahead] + ofField[ahead + length]
                );
            }
        }
    }
}
