using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// Densities that the rules conserve: a weight for each state on each sublattice, indexed in that order, whose sum no
/// move changes. A long wave of such a density relaxes only by transport, so it is slow. The slope of a height is one.
/// </summary>
internal static class Conservation
{
    private const int Passes = 200;
    private const double Tolerance = 1e-6;

    /// <summary>A set of conserved densities that spans all of them, but for those that ignore the states.</summary>
    public static double[][] Densities(Model model, int parities)
    {
        int size = model.Alphabet.States * parities;
        (double[] Row, double Value)[] equations = [.. Balances(model, parities)];
        return
        [
            .. Enumerable
                .Range(0, size)
                .Select(unit =>
                    Solve(equations, [.. Enumerable.Range(0, size).Select(index => index == unit ? 1.0 : 0)])!
                )
                .Where(density => density?.Max(Math.Abs) > 1000 * Tolerance),
        ];
    }

    /// <summary>The density whose current along x is the observable, if there is one.</summary>
    public static double[]? Carrier(Model model) =>
        Solve(
            [
                .. Balances(model, 1),
                .. model.Rules.Effects.Select(effect =>
                    (Change(model, effect, 1, 0, site => site.X), effect.Increment)
                ),
            ],
            new double[model.Alphabet.States]
        );

    /// <summary>The weights nearest to some given ones whose sum none of the changes moves.</summary>
    public static double[] Nearest(IEnumerable<double[]> changes, double[] weights) =>
        Solve([.. changes.Select(change => (change, 0.0))], weights) ?? weights;

    private static IEnumerable<(double[] Row, double Value)> Balances(Model model, int parities) =>
        Enumerable
            .Range(0, parities)
            .SelectMany(parity =>
                model
                    .Rules.Effects.Select(effect => Change(model, effect, parities, parity, _ => 1))
                    .Append([
                        .. Enumerable
                            .Range(0, model.Alphabet.States * parities)
                            .Select(index => index % parities == parity ? 1.0 : 0),
                    ])
            )
            .Select(row => (row, 0.0));

    private static double[] Change(
        Model model,
        Effect effect,
        int parities,
        int parity,
        Func<SiteChange, double> weight
    )
    {
        var row = new double[model.Alphabet.States * parities];
        foreach (SiteChange site in effect.Changes)
        {
            int sublattice = Grid.Wrap(parity + site.X + site.Y, parities);
            row[(site.To * parities) + sublattice] += weight(site);
            row[(site.From * parities) + sublattice] -= weight(site);
        }

        return row;
    }

    // Kaczmarz's projections end on the solution that is nearest to the start, or never end if there is none.
    private static double[]? Solve((double[] Row, double Value)[] equations, double[] values)
    {
        for (int pass = 0; pass < Passes; pass++)
        {
            double worst = 0;
            foreach ((double[] row, double value) in equations)
            {
                double miss = value - row.Zip(values, (one, other) => one * other).Sum();
                double step = miss / Math.Max(Tolerance, row.Sum(one => one * one));
                (values, worst) = (
                    [.. values.Zip(row, (one, other) => one + (step * other))],
                    Math.Max(worst, Math.Abs(miss))
                );
            }

            if (worst < Tolerance)
            {
                return values;
            }
        }

        return null;
    }
}
