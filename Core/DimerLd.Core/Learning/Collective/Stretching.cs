using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// Carries the guide of a wave to another lattice, at the same s·L². A diffusing density then has the same profile in
/// x/L, and so has the field on it. What acts on other features follows the gradient of that field, and falls as 1/L.
/// Windows and pairs answer to s itself. The result is only a start for further learning.
/// </summary>
internal static class Stretching
{
    /// <summary>The guide on another lattice, or null if that cannot have its terms.</summary>
    public static Guide? Of(Guide guide, Model from, Model to) =>
        guide switch
        {
            _ when from == to => guide,
            WindowGuide windows => OfWindows(windows, from, to),
            StencilGuide { Pool: { } pool } stencils => OfStencils(stencils, pool, from, to),
            _ => null,
        };

    // A cap that follows L gives each lattice other states.
    private static StencilGuide? OfStencils(StencilGuide guide, DensityPool pool, Model from, Model to)
    {
        (double ratio, int length) = ((double)to.Lattice.Width / from.Lattice.Width, to.Grid[pool.Axis]);
        return from.Alphabet.Count != to.Alphabet.Count || length % pool.Parities != 0
            ? null
            : guide.With(
                Array.ConvertAll(guide.Values, value => value / (ratio * ratio)),
                pool with
                {
                    Length = length,
                    Field = [.. pool.Field.Chunk(pool.Length).SelectMany(row => Resampled(row, length, ratio))],
                }
            );
    }

    private static WindowGuide? OfWindows(WindowGuide guide, Model from, Model to)
    {
        if (WindowSpace.TryCreate(to, guide.Shape) is not { } space || guide.Pool is not { } pool)
        {
            return null;
        }

        double ratio = (double)to.Lattice.Width / from.Lattice.Width;
        PoolLayout layout = pool.Layout with { Length = pool.Layout.Axes[0].IsY ? to.Grid.Height : to.Grid.Width };
        if (!layout.Fits(to) || layout.Length % layout.Parities != 0)
        {
            return null;
        }

        // The wave is now a phase of its own, so the share of having none no longer matters.
        double[][] columns = [.. Columns(pool, PoolSpace.Of(space, layout), ratio)];
        return new WindowGuide(
            space,
            [.. guide.TableFor(space).Select(value => value / (ratio * ratio))],
            guide.Pairs is { } pairs ? Pairs(pairs, from, to) : null,
            new PoolTerm(
                layout,
                [
                    .. Enumerable
                        .Range(0, layout.Features)
                        .SelectMany(feature =>
                            Resampled([.. columns.Select(column => column[feature])], layout.Length, ratio)
                        ),
                ],
                pool.Bias
            )
        );
    }

    /// <summary>The field of every feature at each place, with the part that moves do not conserve scaled down.</summary>
    private static IEnumerable<double[]> Columns(PoolTerm pool, PoolSpace space, double ratio)
    {
        (int features, int parities, int length) = (pool.Layout.Features, pool.Layout.Parities, pool.Layout.Length);
        double[] Balance(IEnumerable<PartChange> changes, int parity)
        {
            var row = new double[features];
            foreach (PartChange change in changes)
            {
                row[(change.Part * parities) + ((parity + change.Parity) % parities)] += change.Count;
            }

            return row;
        }

        double[][] balances =
        [
            .. space.Signatures.SelectMany(changes =>
                Enumerable.Range(0, parities).Select(parity => Balance(changes, parity))
            ),
        ];
        return Enumerable
            .Range(0, length)
            .Select(ahead =>
                Enumerable.Range(0, features).Select(feature => pool.Field[(feature * length) + ahead]).ToArray()
            )
            .Select(column =>
                column
                    .Zip(Conservation.Nearest(balances, column), (whole, kept) => kept + ((whole - kept) / ratio))
                    .ToArray()
            );
    }

    // Learned fields are sums of the lowest harmonics, which serve any length. The constant one is a window's term.
    private static IEnumerable<double> Resampled(double[] field, int length, double ratio) =>
        Enumerable
            .Range(0, length)
            .Select(at =>
                Enumerable
                    .Range(0, PoolShapes.MostHarmonics + 1)
                    .Sum(harmonic =>
                        field
                            .Index()
                            .Average(known =>
                                (harmonic == 0 ? 1 / ratio : 2)
                                * known.Item
                                * Math.Cos(
                                    2
                                        * Math.PI
                                        * harmonic
                                        * (((double)at / length) - ((double)known.Index / field.Length))
                                )
                            )
                    )
            );

    // Each coupling comes from the one at the same share of the lattice, and on the same sublattice.
    private static PairTerm Pairs(PairTerm pairs, Model from, Model to)
    {
        double ratio = (double)to.Lattice.Width / from.Lattice.Width;
        (var near, var far) = (
            new PairSpace(from, pairs.Range),
            new PairSpace(to, Math.Min((int)(ratio * pairs.Range), PairSpace.LongestRange))
        );
        var known = near.Couplings.ToDictionary(
            coupling => (coupling.Feature, coupling.X, coupling.Y),
            coupling => pairs.Values[coupling.Class]
        );
        int Shrunk(int offset)
        {
            int parity = Math.Abs(offset) % 2;
            int nearest = parity + (2 * (int)Math.Round(Math.Max(0, (Math.Abs(offset) / ratio) - parity) / 2));
            return Math.Sign(offset) * (nearest > pairs.Range ? nearest - 2 : nearest);
        }

        var values = new double[far.Parameters];
        foreach ((int feature, int x, int y, int index) in far.Couplings)
        {
            values[index] = known.GetValueOrDefault((feature, Shrunk(x), Shrunk(y))) * from.Grid.Count / to.Grid.Count;
        }

        return new PairTerm(far.Range, values);
    }
}
