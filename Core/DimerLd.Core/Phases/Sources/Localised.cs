using DimerLd.Core.Exact;
using DimerLd.Core.Models;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>The declared starts, and the seed whose set has the highest bound if that is another.</summary>
internal static class Localised
{
    public static IEnumerable<Candidate> Propose(Search search)
    {
        (Model model, double field) = (search.Model, search.Field);
        if (field == 0)
        {
            return [];
        }

        // A tilt on the count of jumps only ever favours one side of the typical escape rate.
        double typical = new Configuration(model, search.Typical(model, Stationary.Name)).EscapeRate;
        bool IsFavoured(byte[] cells) =>
            !model.Rules.CountsJumps || (new Configuration(model, cells).EscapeRate - typical) * field <= 0;

        // Where every state is known, sampling is a test of the samplers, and the set only checks it.

        return from lead in search.Leads
            where
                search.Whole is null
                    ? lead.Set.Limit.IsConverged || IsFavoured(lead.Seed.Cells)
                    : lead.Seed.Declared is not null && IsFavoured(lead.Seed.Cells)
            select Of(lead.Seed, lead.Set) with
            {
                Set = search.Whole is null ? lead.Set : null,
            };
    }

    public static Candidate Of(Seed seed, Subspace set)
    {
        byte[] dominant = set.Dominant;
        return new Candidate(
            seed.Name,
            sized => seed.Declared is int index ? sized.OrderedStarts[index].Cells : dominant
        )
        {
            Set = set,
            ServesEverySize = seed.Declared is not null,
        };
    }
}
