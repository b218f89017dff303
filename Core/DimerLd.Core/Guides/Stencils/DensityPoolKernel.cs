using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>A move changes a feature by an amount, at an offset along the axis.</summary>
internal readonly record struct FeatureChange(int Feature, int Along, int Amount);

/// <summary>
/// A <see cref="DensityPool"/> compiled for one model. Moves that change the features alike have one signature, with a
/// row of what they add to E, indexed by the shift less their coordinate, plus the length.
/// </summary>
internal sealed class DensityPoolKernel
{
    // On multiples of this, sums of the field are exact, so E never depends on the way by which a state was reached.
    private const double Unit = 1.0 / (1 << 24);

    // Shifts that are this much less likely, after any move, add nothing in single precision.
    private const double Negligible = 16;

    private readonly Model model;
    private readonly int[] signatureOfEffect;
    private readonly (int Along, int Kind)[] places;

    public DensityPoolKernel(Model model, DensityPool pool)
    {
        (this.model, Pool, int length, int densities) = (model, pool, pool.Length, model.Alphabet.Densities);
        double[] Doubled(Func<int, double> at) =>
            [.. Enumerable.Range(0, (2 * length) + StencilAutomaton.Lanes).Select(index => at(index % length))];
        Bias = Rounded(pool.Bias);
        Field = [.. pool.Field.Chunk(length).Select(row => Doubled(ahead => Rounded(row[ahead])))];
        places = [.. model.Grid.Sites.Select(site => (site[pool.Axis], DensityPool.KindOf(site, pool.Parities)))];

        var numbers = new OrderedDictionary<Sequence<FeatureChange>, int>();
        int Number(Effect effect, int parity)
        {
            Sequence<FeatureChange> changes = new([
                .. from site in effect.Changes
                from density in Enumerable.Range(0, densities)
                let amount = model.Alphabet.Density(density, site.To) - model.Alphabet.Density(density, site.From)
                where amount != 0
                select new FeatureChange(
                    (DensityPool.KindOf(site.At.Plus(new(parity)), pool.Parities) * densities) + density,
                    site.At[pool.Axis],
                    amount
                ),
            ]);
            return numbers.TryAdd(changes, numbers.Count) ? numbers.Count - 1 : numbers[changes];
        }

        signatureOfEffect = [.. model.Rules.Effects.SelectMany(_ => Enumerable.Range(0, pool.Parities), Number)];
        Signatures = [.. numbers.Keys.Select(changes => changes.Items)];
        Changes =
        [
            .. Signatures.Select(all =>
                Doubled(ahead =>
                    all.Sum(each => each.Amount * Field[each.Feature][Grid.Wrap(ahead - each.Along, length)])
                )
            ),
        ];
        Factors = [.. Changes.Select(row => Array.ConvertAll(row, change => (float)Math.Exp(change)))];
        double widest = Changes.Max(row => Math.Max(0, row.Max()) - Math.Min(0, row.Min()));
        Cutoff =
            widest <= PoolKernel.LargestChange
                ? Negligible + widest
                : throw new GuideDivergedException("its pooled field is too steep");
    }

    public DensityPool Pool { get; }

    public double Bias { get; }

    /// <summary>φ as it is used, with a row for each feature that is laid out as those of the changes are.</summary>
    public double[][] Field { get; }

    public FeatureChange[][] Signatures { get; }

    public double[][] Changes { get; }

    /// <summary>The exponentials of the changes.</summary>
    public float[][] Factors { get; }

    /// <summary>How far below the largest E a shift can still matter.</summary>
    public double Cutoff { get; }

    /// <summary>The signature of a move, and its coordinate along the axis.</summary>
    public (int Signature, int Along) Locate(int cell, int effect) =>
        (signatureOfEffect[(effect * Pool.Parities) + places[cell].Kind], places[cell].Along);

    /// <summary>The sum of each feature at each coordinate along the axis, indexed in that order.</summary>
    public void Count(ReadOnlySpan<byte> cells, Span<int> counts)
    {
        counts.Clear();
        (Alphabet alphabet, int length) = (model.Alphabet, Pool.Length);
        for (int position = 0; position < cells.Length; position++)
        {
            for (int density = 0; density < alphabet.Densities; density++)
            {
                counts[(((places[position].Kind * alphabet.Densities) + density) * length) + places[position].Along] +=
                    alphabet.Density(density, cells[position]);
            }
        }
    }

    private static double Rounded(double value) =>
        Math.Abs(value) < 1e6
            ? Math.Round(value / Unit) * Unit
            : throw new GuideDivergedException("its pooled field is not finite, or is huge");
}
