using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>Writes a window guide with a wider window and longer pairs, and leaves its ℓ as it is.</summary>
internal static class Widening
{
    public static WindowGuide Of(WindowGuide guide, WindowSpace wide, int range)
    {
        Model model = wide.Model;
        WindowSpace narrow = WindowSpace.TryCreate(model, guide.Shape)!;
        WindowSpace space = wide.Shape.Count > narrow.Shape.Count ? wide : narrow;
        return new WindowGuide(
            space,
            Table(narrow, guide.TableFor(narrow), space),
            guide.Pairs is { } pairs ? Pairs(model, pairs, range) : null
        );
    }

    // Over the lattice, every narrow window lies in equally many wide ones.
    private static double[] Table(WindowSpace narrow, double[] table, WindowSpace wide)
    {
        (WindowShape part, WindowShape whole) = (narrow.Shape, wide.Shape);
        var widened = new double[wide.ClassKeys.Length];
        foreach ((int state, byte[] symbols) in wide.Contents.Index().DistinctBy(entry => wide.ClassOf[entry.Index]))
        {
            widened[wide.ClassOf[state]] = whole
                .PartsOf(symbols, part)
                .Average(within => table[Array.BinarySearch(narrow.ClassKeys, part.ClassKey(wide.Model, within))]);
        }

        return widened;
    }

    private static PairTerm Pairs(Model model, PairTerm pairs, int range)
    {
        (var near, var far) = (new PairSpace(model, pairs.Range), new PairSpace(model, Math.Max(range, pairs.Range)));
        double[] known = near.Adopt(pairs.Values);
        double[] values = [.. new double[far.Classes], .. known[near.Classes..]];
        var classOf = far.Couplings.ToDictionary(
            coupling => (coupling.Feature, coupling.X, coupling.Y),
            coupling => coupling.Class
        );
        Array.ForEach(
            near.Couplings,
            coupling => values[classOf[(coupling.Feature, coupling.X, coupling.Y)]] = known[coupling.Class]
        );
        return new PairTerm(far.Range, values);
    }
}
