using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling;

/// <summary>
/// The configurations that a population had at the last few looks, and the ancestor of each member among them. Members
/// keep their ancestors' numbers in some slots of their memory.
/// </summary>
internal sealed class Ancestry(Population population, int firstSlot)
{
    public const int Looks = 4;

    private List<byte[]>[] generations = [.. Enumerable.Range(0, Looks).Select(_ => new List<byte[]>())];

    /// <summary>Notes the members, and returns their ancestors of <see cref="Looks"/> ago with the share of each.</summary>
    public (byte[] Cells, double Share)[] Look(long number)
    {
        (int turn, Member[] members) = ((int)(number % Looks), population.Members);
        (List<byte[]> old, generations[turn]) = (generations[turn], [.. members.Select(population.CellsOf)]);
        (byte[], double)[] ancestors =
        [
            .. members
                .Where(_ => old.Count > 0)
                .AggregateBy(member => (int)member.Memory[firstSlot + turn], 0.0, (sum, member) => sum + member.Weight)
                .Select(line => (old[line.Key], line.Value / members.Length)),
        ];
        foreach ((int index, Member member) in members.Index())
        {
            member.Memory[firstSlot + turn] = index;
        }

        return ancestors;
    }

    public void Write(BinaryWriter writer) =>
        writer.WriteList(
            generations,
            generation => writer.WriteList(generation, cells => writer.WriteArray<byte>(cells))
        );

    public void Read(BinaryReader reader) =>
        generations = [.. reader.ReadList(() => reader.ReadList(reader.ReadArray<byte>))];
}
