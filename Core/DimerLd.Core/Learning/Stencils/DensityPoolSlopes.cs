using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// The derivatives with respect to a <see cref="DensityPool"/>: the shapes of each feature's field, then the bias.
/// </summary>
internal sealed class DensityPoolSlopes : TermSlopes
{
    private readonly DensityPoolWalker walker;
    private readonly DensityPoolKernel kernel;
    private readonly int length;
    private readonly float[][] shapes;
    private readonly int[] counts;

    // With respect to each value of the field, in rows that are laid out as the kernel's are.
    private readonly float[][] byField;

    public DensityPoolSlopes(DensityPoolWalker walker)
    {
        (this.walker, kernel, length) = (walker, walker.Kernel, walker.Kernel.Pool.Length);
        shapes =
        [
            .. Enumerable
                .Range(0, length)
                .Select(ahead =>
                    PoolShapes.At(ahead, length, walker.Model.Lattice.IsChain).Select(value => (float)value).ToArray()
                ),
        ];
        (counts, byField) = (new int[kernel.Pool.Field.Length], [.. kernel.Field.Select(_ => new float[2 * length])]);
    }

    public override int Parameters => (byField.Length * ShapeCount) + 1;

    private int ShapeCount => shapes[0].Length;

    public override double StepScale(int parameter) =>
        parameter + 1 < Parameters ? WindowSlopes.Scale : PoolSlopes.BiasScale;

    public DensityPool Moved(double[] change)
    {
        double Step(int feature, int ahead) =>
            shapes[ahead].Select((value, shape) => change[(feature * ShapeCount) + shape] * value).Sum();
        return kernel.Pool with
        {
            Field = [.. kernel.Pool.Field.Select((value, index) => value + Step(index / length, index % length))],
            Bias = kernel.Pool.Bias + change[^1],
        };
    }

    public override void AddSums(Span<float> row)
    {
        Array.ForEach(byField, Array.Clear);
        AddWeighted(walker.Shares, row);
    }

    // A move changes the shares of the shifts, and the features under each shift.
    public override void AddGradient(Span<float> row)
    {
        Array.ForEach(byField, Array.Clear);
        (Model model, var rates) = (walker.Model, new double[kernel.Signatures.Length * length]);
        foreach (Move move in model.MovesFrom(walker.Cells.ToArray()))
        {
            (int signature, int along) = kernel.Locate(move.Position % model.Grid.Cells, move.Effect);
            rates[(signature * length) + along] += walker.Local.GuidedRate(move);
        }

        (var weights, var flux) = (new float[length], new float[length]);
        Rows.AddScaled(weights, walker.Shares, (float)-walker.GuidedEscapeRate);
        foreach ((int index, double rate) in rates.Index().Where(each => each.Item > 0))
        {
            (int signature, int along) = Math.DivRem(index, length);
            for (int shift = 0; shift < length; shift++)
            {
                weights[shift] += flux[shift] =
                    (float)rate * walker.Shares[shift] * kernel.Factors[signature][shift + length - along];
            }

            foreach (FeatureChange change in kernel.Signatures[signature])
            {
                Add(change.Feature, Grid.Wrap(along + change.Along, length), flux, change.Amount);
            }
        }

        AddWeighted(weights, row);
    }

    private void Add(int feature, int along, ReadOnlySpan<float> byShift, float factor) =>
        Rows.AddScaled(byField[feature].AsSpan(length - along, length), byShift, factor);

    /// <summary>Adds the derivatives of each shift's E by its weight, and projects all onto the shapes.</summary>
    private void AddWeighted(ReadOnlySpan<float> weights, Span<float> row)
    {
        kernel.Count(walker.Cells, counts);
        for (int index = 0; index < counts.Length; index++)
        {
            if (counts[index] > 0)
            {
                Add(index / length, index % length, weights, counts[index]);
            }
        }

        for (int ahead = 0; ahead < length; ahead++)
        {
            row[^1] += weights[ahead];
            foreach ((int feature, float[] ofField) in byField.Index())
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
