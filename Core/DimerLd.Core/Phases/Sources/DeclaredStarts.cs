using DimerLd.Core.Models;

namespace DimerLd.Core.Phases;

/// <summary>The model's own ordered starts.</summary>
internal static class DeclaredStarts
{
    public static IEnumerable<Candidate> Propose(Search search)
    {
        (Model model, double field) = (search.Model, search.Field);
        double typical = new Configuration(model, search.Typical(model, Stationary.Name)).EscapeRate;

        // A tilt on the count of jumps only ever favours one side of the typical escape rate.
        return from start in model.OrderedStarts.Index()
            where field != 0
            where
                !model.Rules.CountsJumps
                || (new Configuration(model, start.Item.Cells).EscapeRate - typical) * field <= 0
            select new Candidate(start.Item.Name, sized => sized.OrderedStarts[start.Index].Cells);
    }
}
