using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Phases;

/// <summary>A model that knows of phases which no general source finds.</summary>
internal interface ICandidateSource
{
    IEnumerable<Candidate> Propose(Search search);
}

/// <summary>What sources of candidates may look at.</summary>
internal sealed record Search(Model Model, double Field, ulong Seed, Outline Outline)
{
    private static readonly Func<Search, IEnumerable<Candidate>>[] Sources =
    [
        DeclaredStarts.Propose,
        Quenches.Propose,
        search => (search.Model as ICandidateSource)?.Propose(search) ?? [],
        Stationary.Propose,
    ];

    public IReadOnlyList<Candidate> Candidates() => [.. Sources.SelectMany(source => source(this))];

    /// <summary>A sample of the untilted stationary state, which depends on a name and the point's seed.</summary>
    public byte[] Typical(Model model, string name) =>
        Equilibrium.Samples(model, RandomStream.Derive(Seed, name)).First();
}
