using DimerLd.Core.Algebra;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Orthonormal vectors of a block, as columns, each in one class of the sector. A row is a state of the block's last
/// site and, within it, a vector of the block before.
/// </summary>
internal sealed record Basis(Matrix Vectors, int[] Classes);

/// <summary>
/// Several vectors as matrix products that share their bases, and differ only at the two sites of the centre. It is at
/// rest when the centre is at an end, with nothing behind it. No matrix is changed once it is here, so copies share
/// them.
/// </summary>
internal sealed class ProductState(
    Sector sector,
    Side side,
    List<Basis> behind,
    List<Basis> ahead,
    Matrix[] vectors,
    double[][] gauge
)
{
    public Sector Sector => sector;

    /// <summary>The end from which the centre moves away.</summary>
    public Side Side { get; private set; } = side;

    public Side Opposite => Side == Side.Left ? Side.Right : Side.Left;

    /// <summary>The bases from that end up to the centre.</summary>
    public List<Basis> Behind { get; private set; } = behind;

    /// <summary>The bases from the other end up to the centre.</summary>
    public List<Basis> Ahead { get; private set; } = ahead;

    /// <summary>The vectors at the centre: rows as in a basis behind, and columns as the rows of one ahead.</summary>
    public Matrix[] Vectors { get; set; } = vectors;

    /// <summary>What multiplies right vectors, and divides left ones, for each state of each site.</summary>
    public double[][] Gauge => gauge;

    public int LargestBond => Behind.Concat(Ahead).Select(basis => basis.Classes.Length).DefaultIfEmpty(1).Max();

    public static ProductState Read(BinaryReader reader, Sector sector)
    {
        List<Basis> Bases() => reader.ReadList(() => new Basis(Matrix.Read(reader), reader.ReadArray<int>()));
        return new ProductState(
            sector,
            (Side)reader.ReadByte(),
            Bases(),
            Bases(),
            [.. reader.ReadList(() => Matrix.Read(reader))],
            [.. reader.ReadList(reader.ReadArray<double>)]
        );
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)Side);
        foreach (List<Basis> bases in new[] { Behind, Ahead })
        {
            writer.WriteList(bases, basis =>
            {
                basis.Vectors.Write(writer);
                writer.WriteArray<int>(basis.Classes);
            });
        }

        writer.WriteList(Vectors, vector => vector.Write(writer));
        writer.WriteList(gauge, site => writer.WriteArray<double>(site));
    }

    /// <summary>A copy with these vectors at the centre.</summary>
    public ProductState With(params Matrix[] others) => new(sector, Side, [.. Behind], [.. Ahead], others, [.. gauge]);

    /// <summary>The site that follows a block of so many sites.</summary>
    public int SiteAfter(Side end, int block) => end == Side.Left ? block : sector.Sites - 1 - block;

    /// <summary>The class of each row of the centre, or of each column.</summary>
    public int[] Classes(Side end)
    {
        List<Basis> bases = end == Side ? Behind : Ahead;
        int[] before = bases.Count == 0 ? [0] : bases[^1].Classes;
        var classes = new int[sector.States * before.Length];
        for (int row = 0; row < classes.Length; row++)
        {
            classes[row] = sector.Next(end, bases.Count, before[row % before.Length], row / before.Length);
        }

        return classes;
    }

    /// <summary>
    /// 1 where rows of these classes make a member of the sector with a column, and 0 elsewhere. Null if all do.
    /// </summary>
    public Matrix? Mask(int[] rows)
    {
        (int[] columns, int block) = (Classes(Opposite), sector.Sites - 1 - Ahead.Count);
        if (
            !rows.AsSpan().ContainsAnyExcept(rows[0])
            && !columns.AsSpan().ContainsAnyExcept(columns[0])
            && sector.Joins(Side, block, rows[0], columns[0])
        )
        {
            return null;
        }

        var mask = new Matrix(rows.Length, columns.Length);
        for (int row = 0; row < rows.Length; row++)
        {
            int twin = Array.IndexOf(rows, rows[row]);
            mask.Row(twin).CopyTo(mask.Row(row));
            for (int column = 0; twin == row && column < columns.Length; column++)
            {
                mask[row, column] = sector.Joins(Side, block, rows[row], columns[column]) ? 1 : 0;
            }
        }

        return mask;
    }

    /// <summary>Moves the centre on by a site, given the new basis behind it and the vectors in that basis.</summary>
    public void Shift(Basis basis, Matrix[] projected)
    {
        Matrix next = Ahead[^1].Vectors.Transposed();
        Vectors = Array.ConvertAll(projected, vector =>
        {
            var shifted = new Matrix(sector.States * vector.Rows, next.Columns);
            for (int state = 0; state < sector.States; state++)
            {
                Slice part = vector.Part(0, vector.Rows, state * next.Rows, next.Rows);
                Multiplication.Add(shifted.Band(state, sector.States), 1, part, next);
            }

            return shifted;
        });
        Behind.Add(basis);
        Ahead.RemoveAt(Ahead.Count - 1);
    }

    /// <summary>Reverses the direction.</summary>
    public void Turn() =>
        (Side, Behind, Ahead, Vectors) = (
            Opposite,
            Ahead,
            Behind,
            Array.ConvertAll(Vectors, vector => vector.Transposed())
        );

    /// <summary>
    /// One vector of a state at rest, as a matrix for each site from the far end, laid out as a basis is.
    /// </summary>
    public Matrix[] Tensors(int vector)
    {
        Matrix centre = Vectors[vector];
        return
        [
            .. Ahead.Select(basis => basis.Vectors),
            Matrix.Identity(centre.Columns),
            new Matrix(centre.Values.Length, 1, centre.Values),
        ];
    }
}
