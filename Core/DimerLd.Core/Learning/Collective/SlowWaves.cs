using System.Numerics;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Stencils;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;

namespace DimerLd.Core.Learning;

/// <summary>The waves that a model's rules make slow, on a lattice without walls.</summary>
internal static class SlowWaves
{
    // Below this the longest wave relaxes within a few sweeps, and windows see most of it.
    private const int Shortest = 10;

    private const int Samples = 16;
    private const int PowerSteps = 30;

    // In linear response this raises a wave as high as the density's own spread, which is about where it saturates.
    private const double Strength = 0.6;

    /// <summary>
    /// The field that moves the whole tilt of a current on to one bond of a ring, which is how a jam pays for it. Null
    /// unless the tilt holds back the current of a conserved density.
    /// </summary>
    public static Wave? Jam(Model model, double field, byte[] typical)
    {
        if (!model.Lattice.IsChain || !HasRoom(model) || Conservation.Carrier(model) is not { } carrier)
        {
            return null;
        }

        Walker walker = Guide.None.CreateWalker(model, field);
        walker.Load(typical);
        double step =
            Math.Abs(field) * model.Grid.Width * model.Rules.Effects.Max(effect => Math.Abs(effect.Increment));
        return walker.LocalEigenvalue < 0
            ? new Wave(carrier, [new PoolAxis(0, Unchanged(model))], PoolShapes.Sawtooth).Times(
                field * model.Grid.Width / 2 * Math.Min(1, 0.8 * PoolKernel.LargestChange / step)
            )
            : null;
    }

    /// <summary>The longest wave of the softest conserved or hinted density, along each axis that symmetry does not pair with another.</summary>
    public static IEnumerable<Wave> Smooth(Model model, ulong seed)
    {
        (Grid grid, int[] same) = (model.Grid, Unchanged(model));
        if (!HasRoom(model))
        {
            return [];
        }

        int parities =
            model.SlowDensity.Count == 0 && IsBipartite(model) && SlowModes(model, 2) > SlowModes(model, 1) ? 2 : 1;
        int[] slow =
        [
            .. Enumerable
                .Range(0, Site.Axes)
                .Where(axis =>
                    grid[axis] >= Shortest
                    && (model.SlowDensity.Count > 0 || Conservation.SlowModes(model, parities, axis) > 0)
                ),
        ];
        if (slow.Length == 0)
        {
            return [];
        }

        double[][] densities = model.SlowDensity is [_, ..] hinted
            ?
            [
                [.. hinted.SelectMany(weight => Enumerable.Repeat(weight - hinted.Average(), grid.Sublattices))],
            ]
            : Conservation.Densities(model, parities);
        byte[][] samples = [.. Equilibrium.Samples(model, seed).Take(Samples)];
        bool Repeats(int axis) =>
            slow.Any(other =>
                other < axis && grid[other] == grid[axis] && model.Symmetries.Any(each => each.TakesWave(other, axis))
            );
        PoolAxis[][] choices =
            grid.IsPlanar && Transposition(model, samples[0]) is { } map
                ?
                [
                    [new(0, same), new(1, map)],
                ]
                : [.. slow.Where(axis => !Repeats(axis)).Select(axis => new PoolAxis[] { new(axis, same) })];
        return choices
            .Select(
                (axes, index) =>
                    new Wave(Softest(model, densities, samples, axes[0].Axis), axes, PoolShapes.Cosine)
                    {
                        Index = index,
                    }.Times(Strength)
            )
            .Where(wave => wave.Density.All(double.IsFinite));
    }

    private static int SlowModes(Model model, int parities) =>
        Enumerable.Range(0, model.Lattice.Cell.Dimensions).Sum(axis => Conservation.SlowModes(model, parities, axis));

    private static bool IsBipartite(Model model) =>
        Enumerable.Range(0, model.Lattice.Cell.Dimensions).All(axis => model.Grid[axis] % 2 == 0);

    private static bool HasRoom(Model model) =>
        model.IsUniform && Enumerable.Range(0, Site.Axes).Any(axis => model.Grid[axis] >= Shortest);

    private static int[] Unchanged(Model model) => [.. Enumerable.Range(0, model.Alphabet.States)];

    // A wrong guess here would only make the guide poorer.
    private static int[]? Transposition(Model model, byte[] typical)
    {
        Grid grid = model.Grid;
        int[] map = model
            .PointSymmetries.FirstOrDefault(symmetry =>
                symmetry is { Transpose: true, MirrorX: false, MirrorY: false }
            )
            ?.StateMap
            ?? Unchanged(model);
        IEnumerable<(double, double)> Moves(byte[] cells) =>
            model.MovesFrom(cells).Select(move => (move.Rate, model.Rules.Effects[move.Effect].Increment)).Order();
        return
            grid.Width == grid.Height
            && Moves(typical)
                .SequenceEqual(
                    Moves([.. typical.Select((_, at) => (byte)map[typical[grid.At(at / grid.Width, at % grid.Width)]])])
                )
            ? map
            : null;
    }

    /// <summary>The combination of densities whose long waves are strongest, scaled to a structure factor of 1.</summary>
    private static double[] Softest(Model model, double[][] densities, byte[][] samples, int axis)
    {
        (Grid grid, int kinds) = (model.Grid, densities[0].Length / model.Alphabet.States);
        int length = grid[axis];

        // The very longest waves of the samples may not have relaxed.
        Complex Amplitude(byte[] cells, double[] density, int harmonic)
        {
            var sums = new double[length];
            for (int position = 0; position < cells.Length; position++)
            {
                Site site = grid.SiteAt(position);
                sums[site[axis]] += density[
                    (cells[position] * kinds) + DensityPool.KindOf(site, kinds / grid.Sublattices)
                ];
            }

            return sums.Index()
                .Aggregate(Complex.Zero, (sum, at) =>
                    sum + Complex.FromPolarCoordinates(at.Item, 2 * Math.PI * harmonic * at.Index / length)
                );
        }

        Complex[][] amplitudes =
        [
            .. from cells in samples
            from harmonic in Enumerable.Range(1 + (length / 16), 2)
            select densities.Select(density => Amplitude(cells, density, harmonic)).ToArray(),
        ];
        double[] mix = [.. densities.Select((_, index) => Math.Sqrt(1 + index))];
        for (int step = 0; step <= PowerSteps; step++)
        {
            Complex[] mixed =
            [
                .. amplitudes.Select(row =>
                    row.Zip(mix).Aggregate(Complex.Zero, (sum, pair) => sum + (pair.First * pair.Second))
                ),
            ];
            double spread = Math.Sqrt(mixed.Average(value => value.Magnitude * value.Magnitude) / grid.Cells);
            mix =
                step == PowerSteps
                    ? [.. mix.Select(weight => weight / spread)]
                    :
                    [
                        .. mix.Select(
                            (_, index) =>
                                amplitudes
                                    .Zip(mixed)
                                    .Sum(pair => (Complex.Conjugate(pair.First[index]) * pair.Second).Real) / spread
                        ),
                    ];
        }

        return [.. densities[0].Select((_, index) => densities.Zip(mix).Sum(pair => pair.First[index] * pair.Second))];
    }
}
