using DimerLd.Core.Phases;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Solving;

/// <summary>The branches of a point, as the contest between their phases stands.</summary>
internal sealed class Standings
{
    private readonly Dictionary<Branch, Phase> phases;
    private readonly Contest contest;

    public Standings(Search search, IReadOnlyList<Branch> branches, Func<Branch, Phase> phaseOf)
    {
        Branch? solved = branches.Where(branch => branch.IsSolved).MaxBy(branch => branch.Set!.Bound);
        Phase Placed(Branch branch, Phase phase) =>
            solved is not null && phase.Ceiling >= solved.Set!.Bound && branch.IsExplainedBy(solved.Set)
                ? phase with
                {
                    Home = solved.Name,
                }
                : phase;
        phases = branches.ToDictionary(branch => branch, branch => Placed(branch, phaseOf(branch)));
        contest = new Contest(
            phases.Values,
            search.Bound,
            search.Whole is { } whole ? Prospects.Of(Search.WholeName, whole) : null
        );
        Leader = phases.FirstOrDefault(entry => entry.Value == contest.Leader).Key;
        Open = [.. phases.Keys.Where(branch => branch != Leader && RulesOut(branch) is null)];
    }

    public Branch? Leader { get; }

    /// <summary>The others that could still win.</summary>
    public IReadOnlyList<Branch> Open { get; }

    /// <summary>Why a branch other than the leader cannot win, or null if it could.</summary>
    public string? RulesOut(Branch branch) => contest.RulesOut(phases[branch]);
}
