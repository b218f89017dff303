using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Collective;

/// <summary>
/// log(1 + Σ exp E), summed over the shifts a of a field φ, with E = bias + Σ φ(feature at x, a − x). It can hold a wave
/// as long as the lattice without hiding any position of it. The 1 stands for having none.
/// </summary>
/// <param name="Layout">The features and shifts.</param>
/// <param name="Field">φ, indexed by feature, then by a − x.</param>
/// <param name="Bias">The log weight of a wave against none.</param>
internal sealed record PoolTerm(PoolLayout Layout, double[] Field, double Bias) : ITerm
{
    public static PoolTerm Read(BinaryReader reader)
    {
        var term = new PoolTerm(PoolLayout.Read(reader), reader.ReadArray<double>(), reader.ReadDouble());
        return
            term.Layout
                is { Parities: 1 or 2, Axes.Length: 1 or 2, Part: { Width: > 0 and < 64, Height: > 0 and < 64 } }
            && term.Field.Length == (long)term.Layout.Features * term.Layout.Length
            ? term
            : throw new InvalidDataException("its pooled field has impossible sizes");
    }

    public void Write(BinaryWriter writer)
    {
        Layout.Write(writer);
        writer.WriteArray<double>(Field);
        writer.Write(Bias);
    }

    public PoolTerm Times(double factor) => new(Layout, [.. Field.Select(value => factor * value)], factor * Bias);

    /// <summary>
    /// Its part that is the same with the sublattices swapped, in place or half the lattice further on, whichever is larger.
    /// The rest would only make lines differ that hold the same wave.
    /// </summary>
    public PoolTerm Symmetrised()
    {
        int length = Layout.Length;
        double Image(int index, int shift) => Field[(((index / length) ^ 1) * length) + ((index + shift) % length)];
        double[] Part(int shift) => [.. Field.Select((value, index) => (value + Image(index, shift)) / 2)];
        return Layout.Parities == 1
            ? this
            : this with
            {
                Field = ((double[][])[Part(0), Part(length / 2)]).MaxBy(part => part.Sum(value => value * value))!,
            };
    }

    public double LogWeight(Model model, byte[] cells)
    {
        (Grid grid, int length, int parities) = (model.Grid, Layout.Length, Layout.Parities);
        double[] sums = [.. Enumerable.Repeat(Bias, Layout.Lines * length), 0];
        for (int line = 0; line < Layout.Lines; line++)
        {
            PoolAxis axis = Layout.Axes[line / parities];
            for (int corner = 0; corner < grid.Count; corner++)
            {
                (int along, int parity) = Layout.Locate(model, axis, corner);
                int part = Layout.IndexOf(model, axis, (x, y) => cells[grid.Shift(corner, x, y)]);
                int feature = (part * parities) + ((parity + line) % parities);
                for (int shift = 0; shift < length && part >= 0; shift++)
                {
                    sums[(line * length) + shift] += Field[(feature * length) + Grid.Wrap(shift - along, length)];
                }
            }
        }

        double largest = sums.Max();
        return largest + Math.Log(sums.Sum(sum => Math.Exp(sum - largest)));
    }
}
