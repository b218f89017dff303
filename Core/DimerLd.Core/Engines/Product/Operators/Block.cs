using System.Runtime.CompilerServices;
using DimerLd.Core.Algebra;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// An operator on a block and the site next to it. For each channel it is a matrix over the site's states, most of
/// whose entries are zero, and the others are matrices over the block's basis.
/// </summary>
internal sealed class Block
{
    private Block(int states, int size, Entry[][] channels) => (States, Size, Channels) = (states, size, channels);

    /// <summary>
    /// The environment of a block with no sites: for each channel a matrix, or null where it is zero.
    /// </summary>
    public static Matrix?[] NoSites { get; } = [null, null];

    public int States { get; }

    /// <summary>The size of the block's basis.</summary>
    public int Size { get; }

    /// <summary>The entries of each channel. The idle channel is the identity, and lists none.</summary>
    public Entry[][] Channels { get; }

    /// <summary>An environment with one more site, whose state n is scaled by gauge[n].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Block Of(Matrix?[] environment, int size, Link[] links, double[] gauge)
    {
        var channels = new Entry[links[^1].Inner + 1][];
        Array.Fill(channels, []);
        var entries = new List<Entry>();
        bool isOwn = false;
        for (int index = 0; index < links.Length; index++)
        {
            Link link = links[index];
            double value = link.Value * gauge[link.To] / gauge[link.From];
            Matrix? matrix = environment[link.Outer];
            if (matrix is not null || link.Outer == ProductOperator.Idle)
            {
                if (entries.Count == 0 || entries[^1].To != link.To || entries[^1].From != link.From)
                {
                    entries.Add(new Entry(link.From, link.To, value, matrix));
                    isOwn = false;
                }
                else
                {
                    Matrix sum = isOwn
                        ? entries[^1].Matrix!
                        : AddTo(new Matrix(size, size), entries[^1].Factor, entries[^1].Matrix);
                    entries[^1] = new Entry(link.From, link.To, 1, AddTo(sum, value, matrix));
                    isOwn = true;
                }
            }

            if (index + 1 == links.Length || links[index + 1].Inner != link.Inner)
            {
                channels[link.Inner] = [.. entries];
                entries.Clear();
            }
        }

        return new Block(gauge.Length, size, channels);
    }

    /// <summary>An environment with no further site.</summary>
    public static Block Of(Matrix?[] environment, int size) =>
        new(
            1,
            size,
            Array.ConvertAll(environment, matrix => matrix is null ? [] : new[] { new Entry(0, 0, 1, matrix) })
        );

    /// <summary>A channel, or its transpose, applied to the rows of a matrix.</summary>
    public Matrix Apply(int channel, Matrix matrix, bool transposed = false)
    {
        Matrix sum = matrix.Blank();
        foreach (Entry entry in Channels[channel])
        {
            entry.AddLeftProduct(sum, matrix, States, 0, matrix.Columns, transposed);
        }

        return sum;
    }

    /// <summary>The environment of the larger block, in a basis of it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Matrix?[] Project(Matrix basis)
    {
        var environment = new Matrix?[Channels.Length];
        for (int channel = ProductOperator.Done; channel < Channels.Length; channel++)
        {
            (Matrix applied, int last) = (Apply(channel, basis), -1);
            foreach (Entry entry in Channels[channel])
            {
                if (entry.To != last)
                {
                    last = entry.To;
                    Matrix sum = environment[channel] ??= new Matrix(basis.Columns, basis.Columns);
                    Multiplication.Add(sum, 1, basis.Band(last, States).Transposed, applied.Band(last, States));
                }
            }
        }

        return environment;
    }

    private static Matrix AddTo(Matrix sum, double factor, Matrix? matrix)
    {
        for (int index = 0; matrix is null && index < sum.Rows; index++)
        {
            sum[index, index] += factor;
        }

        return matrix is null ? sum : sum.Add(factor, matrix);
    }
}

/// <summary>
/// |to⟩⟨from| on the site, times a multiple of a matrix on the block. No matrix stands for the identity.
/// </summary>
internal readonly record struct Entry(int From, int To, double Factor, Matrix? Matrix)
{
    /// <summary>Adds this, or its transpose, applied to the rows of a range of columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddLeftProduct(Matrix sum, Matrix source, int states, int column, int columns, bool transposed)
    {
        int size = source.Rows / states;
        Slice to = sum.Part((transposed ? From : To) * size, size, column, columns);
        Slice from = source.Part((transposed ? To : From) * size, size, column, columns);
        if (Matrix is null)
        {
            to.Add(Factor, from);
        }
        else
        {
            Slice matrix = Matrix;
            Multiplication.Add(to, Factor, transposed ? matrix.Transposed : matrix, from);
        }
    }
}
