using DimerLd.Core.Models;

namespace DimerLd.Core.Running;

/// <summary>
/// Fixed configurations on which to tell what an observable computes. Folders store its values there, so how the
/// probes are made is part of the format, and shares nothing with the samplers.
/// </summary>
internal static class Probes
{
    private const int Count = 24;
    private const int LeastAttempts = 2000;

    /// <summary>
    /// Each observable's value on each probe, or NaN where it fails: a run may never meet that configuration.
    /// </summary>
    /// <exception cref="InputException">An observable fails on all of them.</exception>
    public static double[][] Values(Model model, IReadOnlyList<Observable> observables)
    {
        Configuration[] probes = observables.Count == 0 ? [] : [.. Walk(model)];
        return [.. observables.Select(observable => ValuesOf(observable, probes))];
    }

    private static double[] ValuesOf(Observable observable, Configuration[] probes)
    {
        InputException? fault = null;
        double At(Configuration probe)
        {
            try
            {
                return observable.Measure(probe);
            }
            catch (InputException error)
            {
                fault ??= error;
                return double.NaN;
            }
        }

        double[] values = [.. probes.Select(At)];
        return values.All(double.IsNaN) ? throw fault! : values;
    }

    // Only the rules' own moves are made, since an observable may rely on what they conserve. Each stretch favours
    // one state, or none, so that sparse and dense configurations both occur.
    private static IEnumerable<Configuration> Walk(Model model)
    {
        ulong random = 0;
        int Below(int bound)
        {
            random = (random * 6364136223846793005) + 1442695040888963407;
            return (int)(((random >> 32) * (ulong)bound) >> 32);
        }

        byte[] cells = [.. model.Initial];
        for (int probe = 0; probe < Count; probe++)
        {
            yield return new Configuration(model, [.. cells]);
            int favoured = probe / 2 % (model.Alphabet.States + 1);
            for (int attempt = 0; attempt < LeastAttempts + cells.Length; attempt++)
            {
                int position = Below(cells.Length);
                Effect effect = model.Rules.Effects[Below(model.Rules.Effects.Count)];
                if (
                    model.Rules.RateOf(effect, new GridSurroundings(model.Grid, cells, position)) > 0
                    && (Gain(effect, favoured) >= 0 || Below(8) == 0)
                )
                {
                    foreach (SiteChange site in effect.Changes)
                    {
                        cells[model.Grid.Shift(position, site.At)] = (byte)site.To;
                    }
                }
            }
        }
    }

    private static int Gain(Effect effect, int state) =>
        effect.Changes.Count(site => site.To == state) - effect.Changes.Count(site => site.From == state);
}
