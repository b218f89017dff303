using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>
/// The couplings of a pair term ½ Σ J(r) n(i) n(i + r), where n is the occupation of one state and r lies within a
/// range. Windows cannot see the long waves that this term describes. Where walls or pinned sites make positions
/// differ, each site also has a field of its own, h(i) n(i).
/// </summary>
internal sealed class PairSpace
{
    public const int LongestRange = 32;

    private const int MostSiteFields = 1024;

    public PairSpace(Model model, int range)
    {
        (Model, Range, RangeY) = (model, range, model.Lattice.IsChain ? 0 : range);
        States = model.Structure.PairStates(model.Alphabet.States);
        var classes = new Dictionary<(int, int, int), int>();
        Couplings =
        [
            .. from feature in Enumerable.Range(0, States.Length)
            from dy in Enumerable.Range(-RangeY, (2 * RangeY) + 1)
            from dx in Enumerable.Range(-range, (2 * range) + 1)
            where (dx, dy) != (0, 0)
            let name = model.Structure.PairClass(States[feature], dx, dy)
            select (feature, dx, dy, classes.TryAdd(name, classes.Count) ? classes.Count - 1 : classes[name]),
        ];
        Classes = classes.Count;
        int fields = model.IsUniform ? 0 : States.Length * model.Grid.Count;
        SiteFields = fields <= MostSiteFields ? fields : 0;
        Changes = [.. ByChannel(model).Select(effects => ChangeOf(effects.First(), States))];
        Signs =
        [
            .. model.Rules.Effects.Select(effect =>
                ChangeOf(effect, States).SequenceEqual(Changes[effect.Channel]) ? 1 : -1
            ),
        ];
    }

    public Model Model { get; }

    public int Range { get; }

    public int RangeY { get; }

    /// <summary>How far from a jump the term changes rates.</summary>
    public int ReachX => Range + Model.Rules.Width - 1;

    public int ReachY => RangeY + Model.Rules.Height - 1;

    /// <summary>The state behind each feature.</summary>
    public int[] States { get; }

    public (int Feature, int X, int Y, int Class)[] Couplings { get; }

    public int Classes { get; }

    /// <summary>How many fields follow the couplings' classes, indexed by feature, then position.</summary>
    public int SiteFields { get; }

    public int Parameters => Classes + SiteFields;

    /// <summary>How the first effect of each channel changes the occupations. Its others do the same, or the opposite.</summary>
    public (int Feature, int X, int Y, int Amount)[][] Changes { get; }

    /// <summary>For each effect, +1 if it makes its channel's change and −1 if it undoes it.</summary>
    public int[] Signs { get; }

    /// <summary>Whether one number per slot can carry the term: all moves of a channel are one change or its opposite.</summary>
    public static bool Suits(Model model)
    {
        int[] states = model.Structure.PairStates(model.Alphabet.States);
        return ByChannel(model)
            .All(effects =>
                ChangeOf(effects.First(), states) is var first
                && effects
                    .Select(effect => ChangeOf(effect, states))
                    .All(change =>
                        change.SequenceEqual(first)
                        || change.SequenceEqual(first.Select(site => site with { Amount = -site.Amount }))
                    )
            );
    }

    /// <summary>
    /// Values for this lattice. Couplings serve any size, but the fields of another size's sites do not.
    /// </summary>
    public double[] Adopt(double[] values) =>
        values.Length == Parameters ? values : [.. values.Take(Classes), .. new double[SiteFields]];

    /// <summary>The pair term of a configuration, summed the slow and obvious way.</summary>
    public double Energy(ReadOnlySpan<byte> cells, double[] values)
    {
        (double sum, Grid grid) = (0, Model.Grid);
        for (int position = 0; position < cells.Length; position++)
        {
            int feature = States.AsSpan().IndexOf(cells[position]);
            (int y, int x) = Math.DivRem(position, grid.Width);
            int each = Couplings.Length / States.Length;
            foreach ((_, int dx, int dy, int index) in feature < 0 ? [] : Couplings.AsSpan(feature * each, each))
            {
                sum += cells[grid.At(x + dx, y + dy)] == cells[position] ? values[index] : 0;
            }
        }

        for (int field = 0; field < SiteFields; field++)
        {
            sum += cells[field % cells.Length] == States[field / cells.Length] ? 2 * values[Classes + field] : 0;
        }

        return sum / 2;
    }

    private static IEnumerable<IGrouping<int, Effect>> ByChannel(Model model) =>
        model.Rules.Effects.GroupBy(effect => effect.Channel).OrderBy(effects => effects.Key);

    private static (int Feature, int X, int Y, int Amount)[] ChangeOf(Effect effect, int[] states) =>
        [
            .. from feature in Enumerable.Range(0, states.Length)
            from site in effect.Changes
            let amount = (site.To == states[feature] ? 1 : 0) - (site.From == states[feature] ? 1 : 0)
            where amount != 0
            select (feature, site.X, site.Y, amount),
        ];
}

/// <summary>The values of a pair term, one for each parameter of a <see cref="PairSpace"/> of this range.</summary>
internal sealed record PairTerm(int Range, double[] Values) : ITerm
{
    public double LogWeight(Model model, byte[] cells)
    {
        var space = new PairSpace(model, Range);
        return space.Energy(cells, space.Adopt(Values));
    }
}
