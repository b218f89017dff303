namespace DimerLd.Core.Phases;

/// <summary>The configuration that dominates at a stronger field, where phases have fewer states and stand out more.</summary>
internal static class StrongerField
{
    private const double Factor = 4;

    public static IEnumerable<Seed> Propose(Search search)
    {
        yield return new Seed(
            "stronger field",
            search.Dominant(
                search.Model,
                Math.Sign(search.Field)
                    * Math.Clamp(
                        Factor * Math.Abs(search.Field),
                        search.Model.StrongestField / Limits.Field,
                        search.Model.StrongestField
                    )
            )
        );
    }
}
