using DimerLd.Core.Models;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Exact;

/// <summary>What the mode of a converged set says beside θ and k.</summary>
internal static class SetAverages
{
    private const double NegligibleWeight = 1e-12;
    private const int Translations = 16_384;

    /// <summary>The mean of an observable. On a torus each member stands for its translations, of which some are drawn.</summary>
    public static Estimate Mean(Subspace subspace, Observable observable, ulong seed)
    {
        (Model model, double[] middle, double[] earlier) = (
            subspace.Model,
            subspace.Mode.Middle,
            subspace.Earlier.Middle
        );
        (var random, bool isUniform) = (new RandomStream(seed), model.IsUniform);
        (double mean, double variance, double change) = (0, 0, 0);
        foreach (int member in Enumerable.Range(0, middle.Length).Where(member => middle[member] > NegligibleWeight))
        {
            var values = new double[isUniform ? 1 + (int)Math.Round(middle[member] * Translations) : 1];
            for (int draw = 0; draw < values.Length; draw++)
            {
                byte[] cells = isUniform
                    ? Translated(model.Grid, subspace.Set[member], random.NextBelow(model.Grid.Count))
                    : subspace.Set[member];
                values[draw] = observable.Measure(new Configuration(model, cells));
            }

            double value = values.Average();
            mean += middle[member] * value;
            change += (middle[member] - (member < earlier.Length ? earlier[member] : 0)) * value;
            variance +=
                Math.Pow(middle[member] / values.Length, 2)
                * values.Sum(one => Math.Pow(one - value, 2))
                * values.Length
                / Math.Max(1, values.Length - 1);
        }

        return new Estimate(mean, Math.Sqrt(variance)).Widened(subspace.Limit.TailFactor * change);
    }

    /// <summary>Configurations at equal intervals along the Doob dynamics within the set.</summary>
    public static IEnumerable<byte[]> Trajectory(Subspace subspace, double interval, ulong seed)
    {
        (Model model, double[] logLeft, var random) = (subspace.Model, subspace.Mode.LogLeft, new RandomStream(seed));
        double LogWeight(byte[] cells) =>
            subspace.Set.IndexOf(cells) is >= 0 and var member && member < logLeft.Length
                ? logLeft[member]
                : double.NegativeInfinity;

        (byte[] here, double ahead) = (subspace.Dominant, 0);
        while (true)
        {
            (byte[] next, double wait, double logHere) = (here, double.PositiveInfinity, LogWeight(here));
            foreach (Move move in subspace.Set.Look(here).Moves)
            {
                byte[] after = model.After(here, move);
                double rate =
                    move.Rate
                    * Math.Exp(
                        LogWeight(after) - logHere - (subspace.Field * model.Rules.Effects[move.Effect].Increment)
                    );
                (next, wait) =
                    random.NextExponential() / rate is var time && time < wait ? (after, time) : (next, wait);
            }

            for (; ahead < wait; ahead += interval)
            {
                yield return here;
            }

            (here, ahead) = (next, ahead - wait);
        }
    }

    private static byte[] Translated(Grid grid, byte[] cells, int shift)
    {
        var image = new byte[cells.Length];
        (int dy, int dx) = Math.DivRem(shift, grid.Width);
        for (int y = 0; y < grid.Height; y++)
        {
            ReadOnlySpan<byte> row = cells.AsSpan(grid.At(0, y + dy), grid.Width);
            row[dx..].CopyTo(image.AsSpan(y * grid.Width));
            row[..dx].CopyTo(image.AsSpan(((y + 1) * grid.Width) - dx));
        }

        return image;
    }
}
