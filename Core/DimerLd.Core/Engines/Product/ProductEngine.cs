using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Sampling;
using static System.FormattableString;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// The leading eigenvectors of a chain, a ring or a narrow strip as matrix products, by two-sided DMRG.
/// </summary>
internal sealed class ProductEngine : IEngine
{
    // The bond that is needed grows with the configurations of the sites along a cut, and a local problem with the
    // states.
    private const int MostAlongCut = 4096;
    private const int MostStates = 32;

    public Method Method => Method.Product;

    public bool WorksByPhase => false;

    public string? Refusal(PointJob job)
    {
        (Model model, int states, int breadth) = (job.Model, job.Model.Alphabet.States, ChainModel.Breadth(job.Model));
        int most = (int)(Math.Log2(MostAlongCut) / Math.Log2(states));
        return states > MostStates
                ? Invariant($"A matrix product takes sites of up to {MostStates} states, not {states}.")
            : breadth > most
                ? Invariant(
                    $"{model.Name} is too wide for a matrix product: a cut has {breadth} sites, over {most}."
                )
            : job.Settings.Time is null && Species.Of(model).Length > Domains.MostSpecies
                ? Invariant($"A matrix product cannot try each order of over {Domains.MostSpecies} conserved species.")
            : job.Spatial is { IsOfStates: false } ? "A matrix product correlates only functions of one site."
            : job.Settings.Time is not null && job.Observables.Any(observable => observable.PerJump is not null)
                ? "At a finite time a matrix product cannot count other jumps than those of the tilt."
            : null;
    }

    public IWork Start(PointJob job, Candidate from) => new ProductWork(job);
}
