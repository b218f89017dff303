using System.Runtime.CompilerServices;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Algebra;

/// <summary>A dense matrix, stored row by row. As a vector it has the Frobenius inner product.</summary>
internal sealed class Matrix(int rows, int columns, double[] values)
{
    public Matrix(int rows, int columns)
        : this(rows, columns, new double[rows * columns]) { }

    public int Rows { get; } = rows;

    public int Columns { get; } = columns;

    public double[] Values { get; } = values;

    public double Norm => Math.Sqrt(Dot(this));

    public ref double this[int row, int column] => ref Values[(row * Columns) + column];

    public static implicit operator Slice(Matrix matrix) => matrix.Part(0, matrix.Rows, 0, matrix.Columns);

    public static Matrix Identity(int size)
    {
        var identity = new Matrix(size, size);
        for (int index = 0; index < size; index++)
        {
            identity[index, index] = 1;
        }

        return identity;
    }

    public static Matrix Product(Slice left, Slice right)
    {
        var product = new Matrix(left.Rows, right.Columns);
        Multiplication.Add(product, 1, left, right);
        return product;
    }

    public static Matrix Read(BinaryReader reader)
    {
        var read = new Matrix(reader.ReadInt32(), reader.ReadInt32(), reader.ReadArray<double>());
        return read.Rows >= 0 && read.Columns >= 0 && (long)read.Rows * read.Columns == read.Values.Length
            ? read
            : throw new InvalidDataException("a matrix has the wrong number of entries");
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Rows);
        writer.Write(Columns);
        writer.WriteArray<double>(Values);
    }

    public Slice Part(int row, int rowCount, int column, int columnCount) =>
        new(Values, (row * Columns) + column, rowCount, columnCount, Columns, 1);

    /// <summary>One of the equal bands of rows that the matrix is a stack of.</summary>
    public Slice Band(int index, int bands) => Part(index * (Rows / bands), Rows / bands, 0, Columns);

    public Span<double> Row(int row) => Values.AsSpan(row * Columns, Columns);

    public Matrix Copy() => new(Rows, Columns, [.. Values]);

    public Matrix Blank() => new(Rows, Columns);

    public Matrix Transposed() => ((Slice)this).Transposed.Copy();

    public double Dot(Matrix other) => Multiplication.Dot(Values, other.Values);

    /// <summary>Adds a multiple of another matrix, in place.</summary>
    public Matrix Add(double factor, Matrix other)
    {
        Multiplication.Add(Values, factor, other.Values);
        return this;
    }

    /// <summary>Multiplies every entry, in place.</summary>
    public Matrix Scale(double factor)
    {
        Multiplication.Scale(Values, factor);
        return this;
    }

    /// <summary>Multiplies each entry by that of another matrix, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyEntries(Matrix other)
    {
        (double[] own, double[] factors) = (Values, other.Values);
        for (int index = 0; index < own.Length; index++)
        {
            own[index] *= factors[index];
        }
    }

    /// <summary>Scales to a norm of 1, in place. Zero stays zero.</summary>
    public Matrix Normalise() => Norm is > 0 and var norm ? Scale(1 / norm) : this;
}

/// <summary>A rectangle of a matrix's entries, or its transpose, without a copy.</summary>
internal readonly record struct Slice(double[] Values, int First, int Rows, int Columns, int RowStep, int ColumnStep)
{
    public Slice Transposed => new(Values, First, Columns, Rows, ColumnStep, RowStep);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Matrix Copy()
    {
        var copy = new double[Rows * Columns];
        for (int row = 0, to = 0; row < Rows; row++)
        {
            for (int column = 0, from = First + (row * RowStep); column < Columns; column++, from += ColumnStep)
            {
                copy[to++] = Values[from];
            }
        }

        return new Matrix(Rows, Columns, copy);
    }

    /// <summary>Adds a multiple of another slice, in place. Neither may be transposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double factor, Slice other)
    {
        for (int row = 0; row < Rows; row++)
        {
            Multiplication.Add(
                Values.AsSpan(First + (row * RowStep), Columns),
                factor,
                other.Values.AsSpan(other.First + (row * other.RowStep), Columns)
            );
        }
    }
}
