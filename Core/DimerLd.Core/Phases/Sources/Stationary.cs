namespace DimerLd.Core.Phases;

/// <summary>The phase that the untilted stationary state goes over into.</summary>
internal static class Stationary
{
    public const string Name = "equilibrium";

    public static IEnumerable<Candidate> Propose(Search search) =>
        [new Candidate(Name, model => search.Typical(model, Name)) { IsHeld = false }];
}
