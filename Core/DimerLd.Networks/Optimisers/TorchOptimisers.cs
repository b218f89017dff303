using DimerLd.Core.Guides;
using DimerLd.Core.Learning;

namespace DimerLd.Networks;

/// <summary>The optimisers, on libtorch's linear algebra.</summary>
internal sealed class TorchOptimisers : Optimisers
{
    public override Trained Refine(Ansatz ansatz, Refinement task) => new VarianceRefiner(ansatz, task).Step();

    public override Guide Ascend(Ansatz ansatz, Ascent task) => BoundAscent.Climb(ansatz, task);
}
