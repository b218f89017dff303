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

    // Each wide window takes the entry of the narrow one around the same position, and a class the mean of its members.
    private static double[] Table(WindowSpace narrow, double[] table, WindowSpace wide)
    {
        int place =
            ((wide.Centre.Y - narrow.Centre.Y) * (wide.Shape.Width - narrow.Shape.Width + 1))
            + wide.Centre.X
            - narrow.Centre.X;
        double Entry(int state) =>
            table[
                Array.BinarySearch(
                    narrow.ClassKeys,
                    narrow.Shape.ClassKey(
                        wide.Model,
                        wide.Shape.PartsOf(wide.Contents[state], narrow.Shape).ElementAt(place),
                        wide.TerrainOf[state]
                    )
                )
            ];
        return
        [
            .. Enumerable
                .Range(0, wide.States)
                .GroupBy(state => wide.ClassOf[state])
                .OrderBy(members => members.Key)
                .Select(members => members.Average(Entry)),
        ];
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
