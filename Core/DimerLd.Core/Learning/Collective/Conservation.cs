using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// Densities that the rules conserve: a weight for each state on each sublattice and parity of the cells, indexed in
/// that order, whose sum no move changes. A long wave of such a density relaxes only by transport, so it is slow. The
/// slope of a height is one. Among occupation numbers, only weights in proportion to the number are sought.
/// </summary>
internal static class Conservation
{
    private const double Tolerance = 1e-9;

    // Any number but 1 and a few others would do.
    private const double Decay = 0.7317;

    /// <summary>A set of conserved densities that spans all of them, but for those that ignore the states.</summary>
    public static double[][] Densities(Model model, int parities)
    {
        (int size, Equation[] equations) = (Unknowns(model, parities), Orthonormal(Balances(model, parities))!);
        return
        [
            .. Enumerable
                .Range(0, size)
                .Select(unit =>
                    Project(equations, [.. Enumerable.Range(0, size).Select(index => index == unit ? 1.0 : 0)])
                )
                .Where(density => density.Max(Math.Abs) > 1e-3)
                .Select(density => ByState(model, density)),
        ];
    }

    /// <summary>
    /// How many conserved densities can carry a wave along an axis. The others are conserved in each layer, as the
    /// dimer of each site is, and so also under a weight that falls from layer to layer.
    /// </summary>
    public static int SlowModes(Model model, int parities, int axis)
    {
        int Rank(double decay) => Orthonormal(Changes(model, parities, site => Math.Pow(decay, site.At[axis])))!.Length;
        return Rank(Decay) - Rank(1);
    }

    /// <summary>The density whose current along x is the observable, if there is one.</summary>
    public static double[]? Carrier(Model model) =>
        Orthonormal(
            Balances(model, 1)
                .Concat(
                    model.Rules.Effects.Select(effect => new Equation(
                        Change(model, effect, 1, 0, site => site.X),
                        effect.Increment
                    ))
                )
        )
            is { } equations
            ? ByState(model, Project(equations, new double[Unknowns(model, 1)]))
            : null;

    /// <summary>The weights nearest to some given ones whose sum none of the changes moves.</summary>
    public static double[] Nearest(IEnumerable<double[]> changes, double[] weights) =>
        Project(Orthonormal(changes.Select(change => new Equation(change, 0)))!, weights);

    private static int Unknowns(Model model, int parities) =>
        (model.Alphabet.CountsParticles ? 1 : model.Alphabet.States) * model.Grid.Sublattices * parities;

    private static double[] ByState(Model model, double[] weights) =>
        model.Alphabet.CountsParticles
            ?
            [
                .. Enumerable
                    .Range(0, model.Alphabet.States)
                    .SelectMany(_ => weights, (state, weight) => state * weight),
            ]
            : weights;

    // The weights of the species on one kind of site sum to zero.
    private static IEnumerable<Equation> Balances(Model model, int parities)
    {
        int kinds = model.Grid.Sublattices * parities;
        return Enumerable
            .Range(0, model.Alphabet.CountsParticles ? 0 : kinds)
            .Select(kind => new Equation(
                [.. Enumerable.Range(0, Unknowns(model, parities)).Select(index => index % kinds == kind ? 1.0 : 0)],
                0
            ))
            .Concat(Changes(model, parities, _ => 1));
    }

    private static IEnumerable<Equation> Changes(Model model, int parities, Func<SiteChange, double> weight) =>
        from parity in Enumerable.Range(0, parities)
        from effect in model.Rules.Effects
        select new Equation(Change(model, effect, parities, parity, weight), 0);

    private static double[] Change(
        Model model,
        Effect effect,
        int parities,
        int parity,
        Func<SiteChange, double> weight
    )
    {
        (var row, int kinds) = (new double[Unknowns(model, parities)], model.Grid.Sublattices * parities);
        foreach (SiteChange site in effect.Changes)
        {
            int kind = DensityPool.KindOf(site.At.Plus(new(parity)), parities);
            if (model.Alphabet.CountsParticles)
            {
                row[kind] += weight(site) * (site.To - site.From);
                continue;
            }

            row[(site.To * kinds) + kind] += weight(site);
            row[(site.From * kinds) + kind] -= weight(site);
        }

        return row;
    }

    private static double Dot(double[] one, double[] other) => one.Zip(other, (a, b) => a * b).Sum();

    private static double[] Plus(double[] one, double factor, double[] other) =>
        [.. one.Zip(other, (a, b) => a + (factor * b))];

    // Gram and Schmidt. Null if the equations contradict each other.
    private static Equation[]? Orthonormal(IEnumerable<Equation> equations)
    {
        var basis = new List<Equation>();
        foreach (Equation equation in equations.DistinctBy(each => (new Sequence<double>(each.Row), each.Value)))
        {
            (double[] row, double value) = basis.Aggregate(equation, (rest, known) =>
                Dot(rest.Row, known.Row) is var along
                    ? new(Plus(rest.Row, -along, known.Row), rest.Value - (along * known.Value))
                    : rest
            );
            if (
                Math.Sqrt(Dot(row, row)) is var length
                && length > Tolerance * Math.Sqrt(Dot(equation.Row, equation.Row))
            )
            {
                basis.Add(new(Array.ConvertAll(row, each => each / length), value / length));
            }
            else if (Math.Abs(value) > Tolerance)
            {
                return null;
            }
        }

        return [.. basis];
    }

    /// <summary>The solution that is nearest to a start.</summary>
    private static double[] Project(Equation[] orthonormal, double[] start) =>
        orthonormal.Aggregate(start, (values, each) => Plus(values, each.Value - Dot(each.Row, values), each.Row));

    private readonly record struct Equation(double[] Row, double Value);
}
