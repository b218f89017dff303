using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// log ℓ is the sum over all positions of a table entry for the window there, plus an optional pair term and an
/// optional pooled term. The table is keyed by the windows' contents, so a guide with no pool serves every L.
/// </summary>
internal sealed class WindowGuide(
    string family,
    WindowShape shape,
    ulong[] keys,
    double[] table,
    PairTerm? pairs,
    PoolTerm? pool = null
) : Guide
{
    // Compiling takes milliseconds and a megabyte, and all walkers of a model can share the result.
    private readonly ConditionalWeakTable<Model, WindowKernel> kernels = [];
    private readonly ConditionalWeakTable<Model, PoolKernel> poolKernels = [];
    private readonly WindowTerm windows = new(shape, keys, table);

    public WindowGuide(WindowSpace space, double[] table, PairTerm? pairs, PoolTerm? pool = null)
        : this(FamilyOf(space.Model), space.Shape, space.ClassKeys, table, pairs, pool) { }

    public WindowShape Shape => shape;

    public PairTerm? Pairs => pairs;

    public PoolTerm? Pool => pool;

    /// <summary>Whether the pooled term is all that it has.</summary>
    public bool IsBare => keys.Length == 0 && pairs is null && pool is not null;

    public IReadOnlyList<ITerm> Terms => [.. new ITerm?[] { windows, pairs, pool }.OfType<ITerm>()];

    internal override bool IsPooled => pool is not null;

    internal override string StoredKind => pool is null ? "window" : "pooled";

    [ReadsGuide("window")]
    public static WindowGuide Read(BinaryReader reader)
    {
        (string family, var shape) = (reader.ReadString(), new WindowShape(reader.ReadInt32(), reader.ReadInt32()));
        (ulong[] keys, double[] table) = (reader.ReadArray<ulong>(), reader.ReadArray<double>());
        PairTerm? pairs = reader.ReadOptional(() => new PairTerm(reader.ReadInt32(), reader.ReadArray<double>()));
        return
            keys.Length == table.Length
            && shape is { Width: > 0 and < 64, Height: > 0 and < 64 }
            && pairs is null or { Range: > 0 and <= Limits.Side }
            ? new WindowGuide(family, shape, keys, table, pairs)
            : throw new InvalidDataException("its tables have impossible sizes");
    }

    [ReadsGuide("pooled")]
    public static WindowGuide ReadPooled(BinaryReader reader) => Read(reader).With(PoolTerm.Read(reader));

    /// <summary>A pooled term and nothing else.</summary>
    public static WindowGuide Bare(Model model, WindowShape shape, PoolTerm pool) =>
        new(FamilyOf(model), shape, [], [], null, pool);

    public static WindowGuide OfEscapeRate(WindowSpace space, double strength)
    {
        // A window's own position is off centre in its mirror image, so each class takes the mean of its members.
        var sums = new double[space.ClassKeys.Length];
        var counts = new int[sums.Length];
        for (int state = 0; state < space.States; state++)
        {
            sums[space.ClassOf[state]] += space.Kinds[space.KindOf[state]].EscapeRate;
            counts[space.ClassOf[state]]++;
        }

        return new WindowGuide(space, [.. sums.Zip(counts, (sum, count) => strength * sum / count)], null);
    }

    public override double LogWeight(Configuration configuration)
    {
        CheckServes(configuration.Model);
        return Terms.Sum(term => term.LogWeight(configuration.Model, configuration.Cells));
    }

    /// <summary>The table in the order of a space's classes. Windows that the guide never met get zero.</summary>
    public double[] TableFor(WindowSpace space) => [.. space.ClassKeys.Select(windows.Entry)];

    public WindowGuide With(PoolTerm other) => new(family, shape, keys, table, pairs, other);

    public WindowGuide With(PairTerm other) => new(family, shape, keys, table, other, pool);

    internal override Guide Tempered(double power) =>
        new WindowGuide(
            family,
            shape,
            keys,
            [.. table.Select(value => power * value)],
            pairs is null ? null : pairs with { Values = [.. pairs.Values.Select(value => power * value)] },
            pool?.Times(power)
        );

    internal override void WriteContents(BinaryWriter writer)
    {
        writer.Write(family);
        writer.Write(shape.Width);
        writer.Write(shape.Height);
        writer.WriteArray<ulong>(keys);
        writer.WriteArray<double>(table);
        writer.WriteOptional(
            pairs,
            term =>
            {
                writer.Write(term.Range);
                writer.WriteArray<double>(term.Values);
            }
        );
        pool?.Write(writer);
    }

    internal override void CheckServes(Model model)
    {
        InputException.Require(
            FamilyOf(model) == family,
            $"The guide was made for {family}, not for {FamilyOf(model)}."
        );
        InputException.Require(
            pairs is null
                || (PairSpace.Suits(model) && new PairSpace(model, pairs.Range).Classes <= pairs.Values.Length),
            $"The guide has a pair term that {model.Name} cannot use."
        );
        InputException.Require(
            pool is null || pool.Layout.Fits(model),
            $"The guide has a field across its own lattice, so it cannot serve L = {model.Lattice.Width}."
        );
    }

    internal override Walker CreateWalker(Model model, double field)
    {
        CheckServes(model);
        return
            WindowSpace.TryCreate(model, shape) is { } space
            && (pool is null || PoolSpace.Decides(space, pool.Layout.Part))
            ? CreateWalker(space, field)
            : base.CreateWalker(model, field);
    }

    internal Walker CreateWalker(WindowSpace space, double field)
    {
        var local = new WindowWalker(
            kernels.GetValue(space.Model, _ => new WindowKernel(space, TableFor(space), pairs)),
            field
        );
        return pool is null
            ? local
            : new PoolWalker(
                local,
                poolKernels.GetValue(
                    space.Model,
                    _ => new PoolKernel(PoolSpace.Of(space, pool.Layout), pool, local.Kernel.Layout)
                ),
                IsBare
            );
    }

    private static string FamilyOf(Model model) =>
        FormattableString.Invariant(
            $"{model.Name.Split('(')[0]} with {model.Alphabet.States} states in {(model.Lattice.IsChain ? 1 : 2)}D"
        );
}
