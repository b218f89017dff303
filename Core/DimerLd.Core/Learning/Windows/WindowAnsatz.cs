using System.Runtime.InteropServices;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;

namespace DimerLd.Core.Learning;

/// <summary>The table of a window guide, then its pair term if it has one.</summary>
internal sealed class WindowAnsatz : Ansatz
{
    private readonly WindowSpace space;
    private readonly WindowGuide guide;
    private readonly WindowWalker walker;

    public WindowAnsatz(WindowSpace space, WindowGuide guide, double field)
    {
        (this.space, this.guide, walker) = (space, guide, guide.CreateWalker(space, field));
        Terms = walker.Kernel.Pairs is { } pairs
            ? [new WindowSlopes(walker), new PairSlopes(walker, pairs.Space)]
            : [new WindowSlopes(walker)];
    }

    public override Guide Guide => guide;

    public override Walker Walker => walker;

    public override IReadOnlyList<TermSlopes> Terms { get; }

    public override double[] SharedDirections => WindowFeatures.Of(space).Matrix;

    public override double[] EscapeRateDirection => WindowFeatures.Of(space).EscapeRate;

    public override ulong Signature(ReadOnlySpan<byte> snapshot) =>
        WindowFeatures.Signature(
            space,
            MemoryMarshal.Cast<byte, ushort>(snapshot[walker.WindowsOffset..])[..space.Model.Grid.Count]
        );

    public override Guide Moved(double[] change) => guide.Moved(space, change);

    public override Ansatz Around(Guide moved) => new WindowAnsatz(space, (WindowGuide)moved, walker.Field);
}
