using System.Runtime.CompilerServices;
using DimerLd.Core.Algebra;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Products;

/// <summary>
/// ℓ as the size of a matrix product, times the exponential of local terms: Causer, Bañuls and Garrahan,
/// arXiv:2103.01265.
/// </summary>
/// <param name="cellCount">The cells of the grid that it was made for.</param>
/// <param name="cells">The cell that each site of the product reads.</param>
/// <param name="tensors">For each site, the matrices of its states, one above the other.</param>
/// <param name="exponent">Diagonal terms that add to log ℓ.</param>
internal sealed class ProductGuide(int cellCount, int[] cells, Matrix[] tensors, Term[] exponent) : Guide
{
    private readonly ILookup<int, Term> termsAt = exponent
        .SelectMany(term => term.Factors, (term, factor) => (term, factor.Site))
        .ToLookup(each => each.Site, each => each.term);

    internal override string StoredKind => "matrix-product";

    private int States => tensors[0].Rows;

    [ReadsGuide("matrix-product")]
    public static Guide Read(BinaryReader reader)
    {
        (int cellCount, int[] cells) = (reader.ReadInt32(), reader.ReadArray<int>());
        Matrix[] tensors = [.. reader.ReadList(() => Matrix.Read(reader))];
        Term[] exponent = [.. reader.ReadList(() => new Term(reader.ReadDouble(), reader.ReadArray<Factor>()))];
        return
            tensors.Length == cells.Length
            && tensors is [{ Rows: > 0 }, .., { Columns: 1 }]
            && tensors.Zip(tensors[1..]).All(pair => pair.Second.Rows == tensors[0].Rows * pair.First.Columns)
            && cells.All(cell => (uint)cell < cellCount)
            && exponent.SelectMany(term => term.Factors).All(factor => (uint)factor.Site < cells.Length)
            ? new ProductGuide(cellCount, cells, tensors, exponent)
            : throw new InvalidDataException("the parts of a matrix product do not fit together");
    }

    public override double LogWeight(Configuration configuration) =>
        LogWeights(configuration.Model, [configuration.Cells])[0];

    /// <summary>Each configuration costs only as many sites as it differs in from the last.</summary>
    internal override double[] LogWeights(Model model, IReadOnlyList<byte[]> batch)
    {
        CheckServes(model);
        byte[] reference = batch[^1];
        int StateAt(byte[] configuration, int site) => model.Alphabet.StateOf(configuration[cells[site]]);
        double Exponent(Term term, byte[] configuration) =>
            Array.TrueForAll(term.Factors, factor => StateAt(configuration, factor.Site) == factor.From)
                ? term.Value
                : 0;

        var (before, after) = (new Partial[cells.Length + 1], new Partial[cells.Length + 1]);
        before[0] = after[^1] = new Partial([1], 0);
        for (int site = 0, back = cells.Length - 1; back >= 0; site++, back--)
        {
            before[site + 1] = Extended(before[site], site, StateAt(reference, site), isForward: true);
            after[back] = Extended(after[back + 1], back, StateAt(reference, back), isForward: false);
        }

        double common = exponent.Sum(term => Exponent(term, reference));
        double LogWeightOf(byte[] configuration)
        {
            (int first, int end) = (0, cells.Length);
            while (first < end && configuration[cells[first]] == reference[cells[first]])
            {
                first++;
            }

            while (first < end && configuration[cells[end - 1]] == reference[cells[end - 1]])
            {
                end--;
            }

            (Partial head, double local) = (before[first], common);
            for (int site = first; site < end; site++)
            {
                head = Extended(head, site, StateAt(configuration, site), isForward: true);
                foreach (Term term in termsAt[site])
                {
                    bool isNew = site == first || term.Factors.First(factor => factor.Site >= first).Site == site;
                    local += isNew ? Exponent(term, configuration) - Exponent(term, reference) : 0;
                }
            }

            double product = Math.Abs(Multiplication.Dot(head.Unit, after[end].Unit));
            return local + head.LogNorm + after[end].LogNorm + Math.Log(product);
        }

        return [.. batch.Select(LogWeightOf)];
    }

    internal override void CheckServes(Model model) =>
        InputException.Require(
            model.Grid.Count == cellCount && model.Positions.Length == cells.Length && model.Alphabet.States == States,
            $"The guide is a matrix product over {cells.Length} sites of {States} states, and serves no other lattice."
        );

    internal override void WriteContents(BinaryWriter writer)
    {
        writer.Write(cellCount);
        writer.WriteArray<int>(cells);
        writer.WriteList(tensors, tensor => tensor.Write(writer));
        writer.WriteList(exponent, term =>
        {
            writer.Write(term.Value);
            writer.WriteArray<Factor>(term.Factors);
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Partial Extended(Partial part, int site, int state, bool isForward)
    {
        (Matrix tensor, int rows) = (tensors[site], tensors[site].Rows / States);
        var next = new Matrix(1, isForward ? tensor.Columns : rows);
        for (int row = 0; row < rows; row++)
        {
            Span<double> entries = tensor.Row((state * rows) + row);
            if (isForward)
            {
                Multiplication.Add(next.Values, part.Unit[row], entries);
            }
            else
            {
                next.Values[row] = Multiplication.Dot(entries, part.Unit);
            }
        }

        double norm = next.Norm;
        return new Partial(next.Normalise().Values, part.LogNorm + Math.Log(norm));
    }

    private readonly record struct Partial(double[] Unit, double LogNorm);
}
