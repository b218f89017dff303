using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// Where a pooled term is better off alone. A table of windows answers to s, and so takes about s² a site off the
/// spread. For a wave that falls as 1/L², while the table makes every jump three times as dear.
/// </summary>
internal static class WeakField
{
    // In s²N. Ridges cost the same either way at about this.
    private const double LeastGainOfTable = 0.025;

    public static bool NeedsNoTable(WindowSpace space, double field) =>
        PoolWalker.CanRunBare(space)
        && Math.Pow(field * space.Model.Rules.LargestIncrement, 2) * space.Model.Lattice.Sites < LeastGainOfTable;

    /// <summary>A guide without the terms that would not pay at a field.</summary>
    public static Guide Pared(Guide guide, Model model, double field) =>
        guide is WindowGuide { Pool: { } pool, Shape: var shape }
        && WindowSpace.TryCreate(model, shape) is { } space
        && NeedsNoTable(space, field)
            ? WindowGuide.Bare(model, shape, pool)
            : guide;
}
