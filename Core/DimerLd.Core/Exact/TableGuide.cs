using System.Runtime.CompilerServices;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Exact;

/// <summary>A guide that lists log ℓ for every configuration of one model, or for every orbit.</summary>
internal sealed class TableGuide : Guide
{
    private const int Batch = 4096;

    // A fingerprint costs a hash of the rules, which is too much for every look-up.
    private readonly ConditionalWeakTable<Model, object> served = [];
    private readonly Lazy<double[]> byConfiguration;

    // All walkers at one field share their rates, and a guide is rarely used at two fields at once.
    private RateTable? latest;

    /// <summary>Takes log ℓ in the order of <see cref="ConfigurationSpace"/>, or of <see cref="OrbitSpace"/>.</summary>
    public TableGuide(Model model, double[] logWeights, bool onOrbits = false)
    {
        (Model, Table, OnOrbits) = (model, logWeights, onOrbits);
        int expected = onOrbits ? OrbitSpace.Of(model).Count : Configurations.Count;
        InputException.Require(
            logWeights.Length == expected,
            $"The guide's table has {logWeights.Length} entries, but {model.Name} at L = {model.Lattice.Width} needs {expected}."
        );
        InputException.Require(
            logWeights.All(weight => weight < double.PositiveInfinity),
            $"The guide's table holds a weight that is not finite."
        );
        byConfiguration = new(() =>
            onOrbits
                ? [.. Enumerable.Range(0, Configurations.Count).Select(index => LookUp(Configurations[index]))]
                : Table
        );
    }

    public Model Model { get; }

    public double[] Table { get; }

    public bool OnOrbits { get; }

    /// <summary>All configurations. Dimers at L = 8 have too many, so there it throws.</summary>
    public ConfigurationSpace Configurations => ConfigurationSpace.Of(Model);

    /// <summary>log ℓ in the order of <see cref="Configurations"/>, also for a table on orbits.</summary>
    public double[] ByConfiguration => byConfiguration.Value;

    internal override string StoredKind => StoredTable.Kind;

    /// <summary>Tabulates any guide, which makes its jumps cheap.</summary>
    public static TableGuide Of(Model model, Guide guide)
    {
        var space = ConfigurationSpace.Of(model);
        IEnumerable<byte[][]> batches = Enumerable
            .Range(0, space.Count)
            .Select(index => space[index].ToArray())
            .Chunk(Batch);
        return new TableGuide(model, [.. batches.SelectMany(batch => guide.LogWeights(model, batch))]);
    }

    public override double LogWeight(Configuration configuration)
    {
        CheckServes(configuration.Model);
        return LookUp(configuration.Cells);
    }

    internal override void CheckServes(Model model) =>
        served.GetValue(
            model,
            _ =>
            {
                InputException.Require(
                    model.Fingerprint == Model.Fingerprint,
                    $"The guide is a table for {Model.Name} at L = {Model.Lattice.Width}, and serves no other model, size or parameters."
                );
                return Table;
            }
        );

    internal override void WriteContents(BinaryWriter writer) => StoredTable.Of(this).WriteContents(writer);

    internal static int Reachable(int index) =>
        index >= 0
            ? index
            : throw new InputException(
                "The guide's table lacks a configuration: the rules cannot reach it from the initial one."
            );

    internal override Walker CreateWalker(Model model, double field)
    {
        CheckServes(model);
        if (OnOrbits && Model is IListsOrbits { CanListConfigurations: false })
        {
            return base.CreateWalker(model, field);
        }

        RateTable rates =
            latest is { } known && known.Field == field
                ? known
                : latest = new RateTable(Configurations, ByConfiguration, field);
        return new TableWalker(model, rates);
    }

    private double LookUp(ReadOnlySpan<byte> cells) =>
        Table[Reachable(OnOrbits ? OrbitSpace.Of(Model).IndexOf(cells) : Configurations.IndexOf(cells))];
}
