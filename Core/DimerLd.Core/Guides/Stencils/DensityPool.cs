using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Stencils;

/// <summary>
/// log(1 + Σ exp E), summed over the shifts a of a field φ along one axis, with E = bias + Σ n φ(feature, a − x). A
/// feature is one of the alphabet's densities n, on one sublattice and one parity of the cells.
/// </summary>
/// <param name="Axis">The axis.</param>
/// <param name="Length">The cells along it.</param>
/// <param name="Parities">2 if the field tells even cells from odd ones, and otherwise 1.</param>
/// <param name="Field">φ, indexed by sublattice, parity, density, then a − x.</param>
/// <param name="Bias">The log weight of a wave against none.</param>
internal sealed record DensityPool(int Axis, int Length, int Parities, double[] Field, double Bias) : ITerm
{
    public int Features => Field.Length / Length;

    public static DensityPool Read(BinaryReader reader) =>
        new DensityPool(
            reader.ReadInt32(),
            reader.ReadInt32(),
            reader.ReadInt32(),
            reader.ReadArray<double>(),
            reader.ReadDouble()
        )
            is { Axis: >= 0 and < Site.Axes, Length: > 0, Parities: 1 or 2 } pool
            ? pool
            : throw new InvalidDataException("its pooled field has impossible sizes");

    /// <summary>The sublattice and parity of a site, as one number.</summary>
    public static int KindOf(Site site, int parities) =>
        (site.Sublattice * parities) + Grid.Wrap(site.X + site.Y + site.Z, parities);

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([Axis, Length, Parities], writer.Write);
        writer.WriteArray<double>(Field);
        writer.Write(Bias);
    }

    public bool Fits(Model model) =>
        Length == model.Grid[Axis]
        && Field.Length == Length * Parities * model.Grid.Sublattices * model.Alphabet.Densities;

    public DensityPool Times(double factor) =>
        this with
        {
            Field = Array.ConvertAll(Field, value => factor * value),
            Bias = factor * Bias,
        };

    public double LogWeight(Model model, byte[] cells)
    {
        int densities = model.Alphabet.Densities;
        double Sum(int shift) =>
            (
                from site in model.Grid.Sites
                from density in Enumerable.Range(0, densities)
                let feature = (KindOf(site, Parities) * densities) + density
                select model.Alphabet.Density(density, cells[model.Grid.At(site)])
                    * Field[(feature * Length) + Grid.Wrap(shift - site[Axis], Length)]
            ).Sum();
        double[] sums = [.. Enumerable.Range(0, Length).Select(shift => Bias + Sum(shift)), 0];
        double largest = sums.Max();
        return largest + Math.Log(sums.Sum(sum => Math.Exp(sum - largest)));
    }
}
