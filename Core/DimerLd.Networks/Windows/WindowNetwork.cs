using DimerLd.Core;
using DimerLd.Core.Algebra;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;

namespace DimerLd.Networks;

/// <summary>
/// log ℓ as the sum over all positions of a small network that looks at a window there. A window has few states, so
/// the trained network compiles into a table, and a jump costs the same at any L. Where windows would have too many
/// states, as in three dimensions, it has tables over just the sites that the rules read, and no hidden layer.
/// </summary>
public sealed class WindowNetwork : Architecture
{
    // A step costs as the square or the cube of the classes, so the first ones are taken with few.
    private const int MostClassesAtFirst = 400;
    private const int DefaultPairs = 8;
    private const int MostClasses = 6000;
    private const int WidestByDefault = 8;
    private const int LongestPairs = PairSpace.LongestRange;

    // Beyond this a pair term across a whole plane would cost more than the rest of a jump.
    private const int WidestSpanned = 24;

    private readonly int? positions;
    private readonly int pairRange;

    /// <summary>Chooses the network's reach. Both shrink where a lattice is too small for them.</summary>
    /// <param name="positions">
    /// The side of the window, in positions of the rules: for dimers, in plaquettes. By default it is the widest that
    /// is still quick to train, which is 3 for dimers. Where sampling proves slow, the default reaches grow.
    /// </param>
    /// <param name="pairRange">How many sites the pair term reaches, which refinement adds; 0 for none.</param>
    public WindowNetwork(int? positions = null, int pairRange = DefaultPairs)
    {
        InputException.Require(
            positions is null or (>= 1 and <= 16),
            $"A window is 1 to 16 positions wide, not {positions}."
        );
        InputException.Require(
            pairRange is >= 0 and <= LongestPairs,
            $"A pair term reaches 0 to {LongestPairs} sites, not {pairRange}."
        );
        (this.positions, this.pairRange) = (positions, pairRange);
    }

    internal override bool ServesEverySize => true;

    internal override Optimisers Optimisers { get; } = new TorchOptimisers();

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"window {(object?)positions ?? "auto"} pairs {pairRange}");

    internal override bool RefinesUnaided(Model model) => NeedsStencils(model, Guide.None);

    internal override void Prepare() => TorchRuntime.EnsureLoaded();

    internal override Trained Classify(Classification task)
    {
        if (NeedsStencils(task.Model, task.Current))
        {
            return LinearClassifier.Train(Parametrise(task.Model, 0, task.Current), task);
        }

        WindowSpace space = SpaceFor(task.Model, task.Current);
        return WindowClassifier.Train(space, Tabulate(space, task.Current), task);
    }

    internal override Ansatz Parametrise(Model model, double field, Guide guide)
    {
        if (NeedsStencils(model, guide))
        {
            return StencilAnsatz.Of(
                model,
                guide,
                field,
                pairRange == DefaultPairs ? BasisChoice.LongestRange : pairRange
            );
        }

        WindowSpace space = SpaceFor(model, guide);
        WindowGuide table = Tabulate(space, guide);
        if (table.IsBare && !WeakField.NeedsNoTable(space, field))
        {
            table = new WindowGuide(space, table.TableFor(space), null, table.Pool);
        }

        PairTerm? pairs = table.Pairs;

        // Where one wave needs a term of its own, the other long ones matter too. On a plane they would cost as much as
        // the rest of a jump, so there they wait until they are needed.
        int range =
            pairs?.Range
            ?? (
                table.Pool is null ? Math.Min(pairRange, model.Lattice.Width / 2)
                : model.Lattice.IsChain ? RangeBesidePool(model)
                : 0
            );
        if (range > 0 && PairSpace.Suits(model))
        {
            var couplings = new PairSpace(model, range);
            double[] values = couplings.Adopt(pairs?.Values ?? new double[couplings.Parameters]);
            table = new WindowGuide(space, table.TableFor(space), new PairTerm(range, values), table.Pool);
        }

        return new WindowAnsatz(space, table, field);
    }

    internal override Guide Widened(Model model, Guide guide)
    {
        if (guide is WindowGuide { Pool: not null, Pairs: null } pooled && pairRange > 0 && PairSpace.Suits(model))
        {
            int longest = RangeBesidePool(model);
            WindowSpace space = SpaceFor(model, pooled);
            var pairs = new PairTerm(longest, new double[new PairSpace(model, longest).Parameters]);
            return new WindowGuide(space, pooled.TableFor(space), pairs, pooled.Pool);
        }

        if (positions is not null || guide is not WindowGuide { Pool: null } window || !WindowSpace.CanGuide(model))
        {
            return guide;
        }

        int range = Math.Min(
            pairRange == DefaultPairs && (model.Lattice.IsChain || model.Lattice.Width <= WidestSpanned)
                ? LongestPairs
                : 0,
            model.Lattice.Width / 2
        );
        return Widening.Of(window, Widest(model, WindowSpace.MostClassesToLearn), range);
    }

    private static WindowGuide Tabulate(WindowSpace space, Guide guide) =>
        guide switch
        {
            WindowGuide window => window,
            EscapeRateGuide escape => WindowGuide.OfEscapeRate(space, escape.Strength),
            _ when guide == Guide.None => WindowGuide.OfEscapeRate(space, 0),
            _ => throw new InputException(
                "The window network can only go on from no guide, from exp(D·R) or from a window guide."
            ),
        };

    private int RangeBesidePool(Model model) => pairRange == 0 ? 0 : Math.Min(LongestPairs, model.Lattice.Width / 2);

    // A guide goes on in its own kind.
    private bool NeedsStencils(Model model, Guide guide) =>
        guide is StencilGuide
        || (
            (guide == Guide.None || guide is EscapeRateGuide)
            && (positions is null ? !WindowSpace.CanGuide(model) : WindowSpace.TryFootprint(model) is null)
        );

    internal WindowSpace SpaceFor(Model model, Guide current)
    {
        if (current is WindowGuide guide)
        {
            return WindowSpace.TryCreate(model, guide.Shape)
                ?? throw new InputException(
                    $"The guide's window does not fit this lattice, so it cannot be trained further here."
                );
        }

        return Widest(model, MostClassesAtFirst);
    }

    private WindowSpace Widest(Model model, int mostByDefault)
    {
        WindowSpace? widest = null;
        for (
            int side = 1;
            side <= (positions ?? WidestByDefault) && WindowShape.Covering(model, side).Fits(model);
            side++
        )
        {
            WindowSpace? space = WindowSpace.TryCreate(model, WindowShape.Covering(model, side));
            if (space is null || space.ClassKeys.Length > (positions is null && side > 1 ? mostByDefault : MostClasses))
            {
                InputException.Require(
                    positions is null,
                    $"A window of {side} has too many states to learn for {model.Name}; use a smaller one."
                );
                break;
            }

            widest = space;
        }

        return widest
            ?? throw new InputException(
                $"The patterns of {model.Name} are too large for the window network on this lattice; run without a guide."
            );
    }
}
