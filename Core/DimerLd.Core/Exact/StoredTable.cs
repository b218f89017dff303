using System.Runtime.CompilerServices;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Exact;

/// <summary>
/// A table guide out of a file. A file holds no model, so the table waits for one with its fingerprint.
/// </summary>
internal sealed class StoredTable(string home, string fingerprint, bool onOrbits, double[] logWeights) : Guide
{
    public const string Kind = "table";

    private readonly ConditionalWeakTable<Model, TableGuide> tables = [];

    internal override string StoredKind => Kind;

    public static StoredTable Of(TableGuide guide) =>
        new(
            FormattableString.Invariant($"{guide.Model.Name} at L = {guide.Model.Lattice.Width}"),
            guide.Model.Fingerprint,
            guide.OnOrbits,
            guide.Table
        );

    [ReadsGuide(Kind)]
    public static StoredTable Read(BinaryReader reader) =>
        new(reader.ReadString(), reader.ReadString(), reader.ReadBoolean(), reader.ReadArray<double>());

    public override double LogWeight(Configuration configuration) => For(configuration.Model).LogWeight(configuration);

    internal override Walker CreateWalker(Model model, double field) => For(model).CreateWalker(model, field);

    internal override void CheckServes(Model model) => For(model);

    internal override void WriteContents(BinaryWriter writer)
    {
        writer.Write(home);
        writer.Write(fingerprint);
        writer.Write(onOrbits);
        writer.WriteArray<double>(logWeights);
    }

    private TableGuide For(Model model) =>
        tables.GetValue(
            model,
            _ =>
            {
                InputException.Require(
                    model.Fingerprint == fingerprint,
                    $"The guide is a table for {home}, and serves no other model, size or parameters."
                );
                return new TableGuide(model, logWeights, onOrbits);
            }
        );
}
