using DimerLd.Core.Storage;

namespace DimerLd.Core.Statistics;

/// <summary>
/// Weighted sums of several quantities over consecutive batches of measurements. When the batches fill up, neighbours
/// merge, so memory stays fixed however long a chain runs, and batches outgrow any correlation time.
/// </summary>
internal sealed class BatchSeries
{
    public const int Capacity = 128;

    private readonly IReadOnlyList<string> names;
    private readonly int width;
    private readonly int capacity;
    private readonly double[] sums;
    private long batchSize = 1;
    private long inLastBatch;

    public BatchSeries(IReadOnlyList<string> names)
        : this(names.Count, Capacity) => this.names = names;

    /// <summary>A series of quantities that are too many to name, and are read back by their order.</summary>
    public BatchSeries(int quantities, int capacity) =>
        (names, width, this.capacity, sums) = ([], quantities + 1, capacity, new double[capacity * (quantities + 1)]);

    /// <summary>The number of complete batches.</summary>
    public int Count { get; private set; }

    /// <summary>The sums of one batch: each quantity times its weight, and then the weight.</summary>
    public ReadOnlySpan<double> this[int batch] => sums.AsSpan(batch * width, width);

    public void Add(ReadOnlySpan<double> values, double weight)
    {
        if (Count == capacity)
        {
            MergeNeighbours();
        }

        Span<double> batch = sums.AsSpan(Count * width, width);
        for (int quantity = 0; quantity < values.Length; quantity++)
        {
            batch[quantity] += weight * values[quantity];
        }

        batch[^1] += weight;
        if (++inLastBatch == batchSize)
        {
            (Count, inLastBatch) = (Count + 1, 0);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(names, writer.Write);
        writer.Write(batchSize);
        writer.Write(inLastBatch);
        writer.Write(Count);
        writer.WriteArray<double>(sums);
    }

    /// <summary>Reads by name. A quantity that was not stored is NaN, and one that is not measured now is dropped.</summary>
    /// <param name="reader">The data.</param>
    /// <param name="fixedNames">The names of a format that did not store them, or null.</param>
    public void Read(BinaryReader reader, IReadOnlyList<string>? fixedNames)
    {
        List<string> stored = [.. fixedNames ?? reader.ReadList(reader.ReadString)];
        (batchSize, inLastBatch, Count) = (reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt32());
        double[] values = reader.ReadArray<double>();
        if (values.Length != (names.Count == 0 ? sums.Length : capacity * (stored.Count + 1)))
        {
            throw new InvalidDataException("its measurements have the wrong shape");
        }

        if (names.Count == 0)
        {
            values.CopyTo(sums, 0);
            return;
        }

        int[] columns = [.. names.Select(name => stored.IndexOf(name)), stored.Count];
        for (int index = 0; index < sums.Length; index++)
        {
            (int batch, int column) = (index / width, columns[index % width]);
            sums[index] =
                column >= 0 ? values[(batch * (stored.Count + 1)) + column]
                : batch <= Count ? double.NaN
                : 0;
        }
    }

    private void MergeNeighbours()
    {
        (Count, batchSize) = (capacity / 2, batchSize * 2);
        for (int index = 0; index < Count * width; index++)
        {
            int first = index + (index / width * width);
            sums[index] = sums[first] + sums[first + width];
        }

        sums.AsSpan(Count * width).Clear();
    }
}
