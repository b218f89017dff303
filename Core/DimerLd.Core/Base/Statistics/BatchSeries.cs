using DimerLd.Core.Storage;

namespace DimerLd.Core.Statistics;

/// <summary>
/// Weighted sums of several quantities over consecutive batches of measurements. When the batches fill up, neighbours
/// merge, so memory stays fixed however long a chain runs, and batches outgrow any correlation time.
/// </summary>
internal sealed class BatchSeries(int quantities)
{
    public const int Capacity = 128;

    private readonly int width = quantities + 1;
    private readonly double[] sums = new double[Capacity * (quantities + 1)];
    private long batchSize = 1;
    private long inLastBatch;

    /// <summary>The number of complete batches.</summary>
    public int Count { get; private set; }

    /// <summary>The sums of one batch: each quantity times its weight, and then the weight.</summary>
    public ReadOnlySpan<double> this[int batch] => sums.AsSpan(batch * width, width);

    public void Add(ReadOnlySpan<double> values, double weight)
    {
        if (Count == Capacity)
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
        writer.Write(batchSize);
        writer.Write(inLastBatch);
        writer.Write(Count);
        writer.WriteArray<double>(sums);
    }

    public void Read(BinaryReader reader)
    {
        (batchSize, inLastBatch, Count) = (reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt32());
        reader.ReadArray<double>().CopyTo(sums, 0);
    }

    private void MergeNeighbours()
    {
        (Count, batchSize) = (Capacity / 2, batchSize * 2);
        for (int index = 0; index < Count * width; index++)
        {
            int first = index + (index / width * width);
            sums[index] = sums[first] + sums[first + width];
        }

        sums.AsSpan(Count * width).Clear();
    }
}
