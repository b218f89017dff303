using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>The optimisers, on libtorch's linear algebra.</summary>
internal sealed class TorchOptimisers : Optimisers
{
    // The square of what a log ratio is expected to be missed by, which weighs the fit against small parameters.
    private const double ImitationNoise = 0.01;

    public override Trained Refine(Ansatz ansatz, Refinement task) => new VarianceRefiner(ansatz, task).Step();

    public override Guide Ascend(Ansatz ansatz, Ascent task) => BoundAscent.Climb(ansatz, task);

    public override IEnumerable<(Guide Guide, double Duration)> Evolve(Ansatz ansatz, double time, Ascent task) =>
        BackwardEvolution.Steps(ansatz, time, task);

    public override Guide Imitate(Ansatz ansatz, ImitationSamples samples)
    {
        if (samples.Targets.Count == 0)
        {
            return ansatz.Guide;
        }

        using var scope = NewDisposeScope();
        Tensor changes = Aligned(samples.Changes, [samples.Targets.Count, ansatz.Parameters]);
        return new StepSpace(ansatz, changes, Aligned(samples.Targets.ToArray())).Solve(ImitationNoise) is { } change
            ? ansatz.Moved(change)
            : ansatz.Guide;
    }
}
