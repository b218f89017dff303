using DimerLd.Core.Exact;
using DimerLd.Core.Models;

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

        // Where every state is known, a sampler needs no set to find the phase, and the whole set only checks it.

        bool isWhole = search.Whole is not null;
        bool IsProposed(Seed seed, Subspace set) =>
            isWhole
                ? seed.Declared is not null && IsFavoured(seed.Cells)
                : set.Limit.IsConverged || IsFavoured(seed.Cells);
        Candidate Proposed(Seed seed, Subspace set) => Of(seed, set) with { Set = isWhole ? null : set };
        return search
            .Leads.Where(lead => IsProposed(lead.Seed, lead.Set))
            .Select(lead => Proposed(lead.Seed, lead.Set));
    }

    public static Candidate Of(Seed seed, Subspace set)
    {
        byte[] dominant = set.Dominant;
        return new Candidate(seed.Name, sized =>
            seed.Declared is int index ? sized.OrderedStarts[index].Cells : dominant
        )
        {
            Set = set,
            ServesEverySize = seed.Declared is not null,
        };
    }
}
