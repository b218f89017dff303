using System.Runtime.CompilerServices;
using DimerLd.Core.Algebra;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// An operator between two blocks, or its transpose. It acts on a vector that is written as a matrix, with a row for
/// each basis vector of the block behind and a column for each of the block ahead, and projects the result on the
/// sector.
/// </summary>
internal sealed class BondOperator
{
    private readonly Block behind;
    private readonly Block ahead;
    private readonly Matrix? mask;
    private readonly bool transposed;

    // The entries ahead, as factors that multiply from the right.
    private readonly Entry[][] rightFactors;
    private Matrix? scratch;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public BondOperator(Block behind, Block ahead, Matrix? mask, bool transposed)
    {
        (this.behind, this.ahead, this.mask, this.transposed) = (behind, ahead, mask, transposed);
        rightFactors = new Entry[ahead.Channels.Length][];
        for (int channel = 0; channel < rightFactors.Length; channel++)
        {
            rightFactors[channel] = [.. ahead.Channels[channel]];
            foreach (ref Entry entry in rightFactors[channel].AsSpan())
            {
                entry = transposed
                    ? entry with
                    {
                        From = entry.To,
                        To = entry.From,
                    }
                    : entry with
                    {
                        Matrix = entry.Matrix?.Transposed(),
                    };
            }
        }
    }

    /// <summary>How often it has been applied.</summary>
    public int Products { get; private set; }

    public Matrix Apply(Matrix vector)
    {
        Matrix image = vector.Blank();
        Apply(vector, image);
        return image;
    }

    /// <summary>Overwrites the image.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(Matrix vector, Matrix image)
    {
        Products++;
        Array.Clear(image.Values);
        foreach (Entry entry in behind.Channels[ProductOperator.Done])
        {
            entry.AddLeftProduct(image, vector, behind.States, 0, vector.Columns, transposed);
        }

        foreach (Entry entry in rightFactors[ProductOperator.Done])
        {
            AddRightProduct(image, vector, entry, 0, vector.Rows);
        }

        for (int channel = ProductOperator.Done + 1; channel < rightFactors.Length; channel++)
        {
            foreach (Entry left in behind.Channels[channel])
            {
                foreach (Entry right in rightFactors[channel])
                {
                    AddProduct(image, vector, left, right);
                }
            }
        }

        if (mask is not null)
        {
            image.MultiplyEntries(mask);
        }
    }

    private void AddRightProduct(Matrix sum, Matrix source, Entry entry, int row, int rows) =>
        AddRightProduct(
            sum.Part(row, rows, entry.To * ahead.Size, ahead.Size),
            entry.Factor,
            source.Part(row, rows, entry.From * ahead.Size, ahead.Size),
            entry.Matrix
        );

    private static void AddRightProduct(Slice sum, double factor, Slice source, Matrix? right)
    {
        if (right is null)
        {
            sum.Add(factor, source);
        }
        else
        {
            Multiplication.Add(sum, factor, source, right);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddProduct(Matrix image, Matrix vector, Entry left, Entry right)
    {
        (int rows, int columns, double factor) = (behind.Size, ahead.Size, left.Factor * right.Factor);
        Slice to = image.Part((transposed ? left.From : left.To) * rows, rows, right.To * columns, columns);
        Slice from = vector.Part((transposed ? left.To : left.From) * rows, rows, right.From * columns, columns);
        if (left.Matrix is null)
        {
            AddRightProduct(to, factor, from, right.Matrix);
            return;
        }

        Slice matrix = left.Matrix;
        matrix = transposed ? matrix.Transposed : matrix;
        if (right.Matrix is null)
        {
            Multiplication.Add(to, factor, matrix, from);
            return;
        }

        Array.Clear((scratch ??= new Matrix(rows, columns)).Values);
        Multiplication.Add(scratch, 1, matrix, from);
        Multiplication.Add(to, factor, scratch, right.Matrix);
    }
}
