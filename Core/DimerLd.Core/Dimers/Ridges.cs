using DimerLd.Core.Learning;
using DimerLd.Core.Phases;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Models.Dimers;

/// <summary>
/// Between the active phase and the pyramids, one ridge and one valley along an axis win, from s·L² ≈ 4 to 10 or 14.
/// No local guide holds a wave that long, and no start melts into it. On small lattices every start passes through it.
/// </summary>
internal static class Ridges
{
    private const int Narrowest = 10;
    private const int Widest = 32;

    public static IEnumerable<Candidate> Propose(Search search)
    {
        if (search.Model.Lattice.Width < Narrowest || search.Field * search.Model.Lattice.Sites is < 2 or > 24)
        {
            return [];
        }

        string? obstacle =
            search.Model.Lattice.Width > Widest ? $"it is only sought up to L = {Widest}"
            : search.Outline.Network?.Optimisers is null ? "only a pipeline with the window network seeks it"
            : null;
        Candidate refined = Waving(search, "ridges", Refine) with { IsScout = wasCutShort => wasCutShort };
        return obstacle is null
            ? [Waving(search, "held ridges", (held, _) => (held, null)) with { IsScout = _ => true }, refined]
            : [refined with { Obstacle = obstacle }];
    }

    private static Candidate Waving(
        Search search,
        string name,
        Func<FeedbackState, Architecture, (FeedbackState, string?)> finish
    )
    {
        ulong seed = RandomStream.Derive(RandomStream.Derive(search.Seed, name), "wave");
        var wave = new Lazy<StandingWave>(() =>
            StandingWave.Raise(search.Model, search.Typical(search.Model, name), seed)
        );
        return new Candidate(name, _ => wave.Value.Cells)
        {
            Learn = state => finish(state.Ascend(search.Outline.Network!, wave.Value.Pairs), search.Outline.Network!),
        };
    }

    // The first guide hides the moments when the wave sinks, so that k comes out some percent low.
    private static (FeedbackState, string?) Refine(FeedbackState held, Architecture network)
    {
        FeedbackState refined = held.Start(network).Refine();
        return (
            refined,
            refined.HasGuideOf(held) ? "no refinement improved on the guide that holds the wave up" : null
        );
    }
}
