namespace DimerLd.Core.Models;

/// <summary>
/// Seeks an energy that gives a model's rate ratios, which proves Kolmogorov's criterion for every cycle at every L.
/// The energy is a sum over positions of a coupling for each small pattern, and the couplings solve a linear system.
/// </summary>
internal static class LocalEnergy
{
    private const int LargestPattern = 4;
    private const int MostPatterns = 20_000;
    private const double MostCoefficients = 1e6;
    private const double MostWork = 4e8;
    private const double Tolerance = 1e-9;

    // One unknown's coefficient in the equation of a jump, by its index, in given surroundings.
    private delegate double Coefficient(int jump, int[] states);

    /// <summary>The energy, or null if none was found.</summary>
    public static EnergyTerm[]? Of(IReadOnlyList<RateRatios> jumps, Model model)
    {
        int equations = jumps.Sum(jump => jump.Cases.Length);
        if ((double)equations * model.Alphabet.States > MostCoefficients)
        {
            return null;
        }

        (List<Coefficient> unknowns, List<double[]> slopeEquations, List<EnergyTerm> terms) = Slopes(jumps, model);
        for (int size = 1; size <= LargestPattern; size++)
        {
            List<SiteState[]> patterns =
            [
                .. jumps.SelectMany(jump => Patterns(jump, size, model.Alphabet.States)).Take(MostPatterns),
            ];
            foreach (
                SiteState[] pattern in patterns
                    .DistinctBy(Name)
                    .TakeWhile(_ => (double)equations * unknowns.Count <= MostCoefficients)
            )
            {
                if (Coupling(pattern, jumps) is { } coupling)
                {
                    unknowns.Add(coupling);
                    terms.Add(new EnergyTerm(pattern, 0, null));
                }
            }

            double coefficients = (double)equations * unknowns.Count;
            if (coefficients > MostCoefficients || coefficients * unknowns.Count > MostWork)
            {
                return null;
            }

            var rows =
                from jump in jumps.Index()
                from each in jump.Item.Cases
                select (double[])[each.EnergyChange, .. unknowns.Select(unknown => unknown(jump.Index, each.States))];
            if (
                Solution(
                    slopeEquations
                        .Select(row => (double[])[0, .. row, .. new double[unknowns.Count - row.Length]])
                        .Concat(rows),
                    unknowns.Count
                ) is
                { } values
            )
            {
                return
                [
                    .. terms.Zip(values, (term, value) => term with { Value = value }).Where(term => term.Value != 0),
                ];
            }
        }

        return null;
    }

    // Between walls a state may also feel a uniform force. Its potential must not tell where a jump happens.
    private static (List<Coefficient> Unknowns, List<double[]> Equations, List<EnergyTerm> Terms) Slopes(
        IReadOnlyList<RateRatios> jumps,
        Model model
    )
    {
        (int Axis, SiteState Site)[] slopes =
        [
            .. from axis in model.Lattice.WalledAxes
            from site in model.Lattice.Cell.Near(default, 0)
            from state in Enumerable.Range(0, model.Alphabet.States)
            select (axis, new SiteState(site, state)),
        ];
        static int Gain(SiteChange site, SiteState of) =>
            site.At.Sublattice != of.At.Sublattice
                ? 0
                : (site.To == of.State ? 1 : 0) - (site.From == of.State ? 1 : 0);
        Coefficient Work(int axis, SiteState of) =>
            (jump, _) => jumps[jump].Changes.Sum(site => Gain(site, of) * site.At[axis]);
        var equations =
            from jump in jumps
            from axis in model.Lattice.WalledAxes
            select slopes
                .Select(slope => slope.Axis == axis ? jump.Changes.Sum(site => Gain(site, slope.Site)) : 0.0)
                .ToArray();
        return (
            [.. slopes.Select(slope => Work(slope.Axis, slope.Site))],
            [.. equations],
            [.. slopes.Select(slope => new EnergyTerm([slope.Site], 0, slope.Axis))]
        );
    }

    // The patterns of a size that lie within what a jump sees, and that it makes or breaks.
    private static IEnumerable<SiteState[]> Patterns(RateRatios jump, int size, int states)
    {
        bool seesWalls = jump.Cases.Any(each => each.States.Contains(Alphabet.Edge));
        IEnumerable<int> symbols = seesWalls
            ? Enumerable.Range(0, states).Append(Alphabet.Edge)
            : Enumerable.Range(0, states);
        SiteState[][] choices =
        [
            .. jump.Changes.Select(site => new SiteState[] { new(site.At, site.From), new(site.At, site.To) }),
            .. jump.Context.Select(site => symbols.Select(state => new SiteState(site, state)).ToArray()),
        ];
        int End(SiteState[] head) => head.Length == 0 ? jump.Changes.Length : choices.Length;
        IEnumerable<SiteState[]> Extend(SiteState[] head, int first) =>
            head.Length == size
                ? [head]
                : from index in Enumerable.Range(first, End(head) - first)
                  from site in choices[index]
                  from pattern in Extend([.. head, site], index + 1)
                  select pattern;

        return Extend([], 0);
    }

    // The same for all translations of a pattern.
    private static Sequence<SiteState> Name(SiteState[] pattern)
    {
        SiteState[] sorted = [.. pattern.OrderBy(site => site.At.ReadingOrder)];
        return new([.. sorted.Select(site => site with { At = site.At.Minus(sorted[0].At) })]);
    }

    // How many more matches of a pattern there are after a jump; null if that can depend on a site that the jump does
    // not see.
    private static Coefficient? Coupling(SiteState[] pattern, IReadOnlyList<RateRatios> jumps)
    {
        var placements = new List<(int Sign, (int Index, int State)[] Required)>[jumps.Count];
        foreach ((int index, RateRatios jump) in jumps.Index())
        {
            placements[index] = [];
            var shifts =
                from change in jump.Changes
                from site in pattern
                where change.At.Sublattice == site.At.Sublattice
                select change.At.Minus(site.At).Cell;
            foreach (Site shift in shifts.Distinct())
            {
                (bool before, bool after) = (true, true);
                var required = new List<(int Index, int State)>();
                foreach (SiteState site in pattern)
                {
                    Site at = site.At.Plus(shift);
                    if (Array.FindIndex(jump.Changes, change => change.At == at) is >= 0 and var changed)
                    {
                        before &= jump.Changes[changed].From == site.State;
                        after &= jump.Changes[changed].To == site.State;
                    }
                    else
                    {
                        required.Add((Array.IndexOf(jump.Context, at), site.State));
                    }
                }

                if (before != after)
                {
                    if (required.Exists(site => site.Index < 0))
                    {
                        return null;
                    }

                    placements[index].Add((after ? 1 : -1, [.. required]));
                }
            }
        }

        return (jump, states) =>
            placements[jump].Sum(placement => RateRatios.Holds(placement.Required, states) ? placement.Sign : 0);
    }

    // Gaussian elimination, a row at a time. Each row is its right-hand side, then its coefficients.
    private static double[]? Solution(IEnumerable<double[]> rows, int unknowns)
    {
        var reduced = new List<(int Pivot, double[] Row)>();
        foreach (double[] row in rows)
        {
            foreach ((int pivot, double[] earlier) in reduced)
            {
                double factor = row[pivot] / earlier[pivot];
                for (int column = 0; factor != 0 && column < row.Length; column++)
                {
                    row[column] -= factor * earlier[column];
                }
            }

            int largest = Enumerable.Range(1, row.Length - 1).MaxBy(column => Math.Abs(row[column]));
            if (Math.Abs(row[largest]) > Tolerance)
            {
                reduced.Add((largest, row));
            }
            else if (Math.Abs(row[0]) > Tolerance)
            {
                return null;
            }
        }

        var values = new double[unknowns];
        foreach ((int pivot, double[] row) in Enumerable.Reverse(reduced))
        {
            values[pivot - 1] = (row[0] - values.Select((value, index) => value * row[index + 1]).Sum()) / row[pivot];
        }

        return values;
    }
}

/// <summary>A part of the energy E, where the stationary weight is e^(−E).</summary>
/// <param name="Pattern">The sites that must match, at any cell of the grid.</param>
/// <param name="Value">What each match adds.</param>
/// <param name="Axis">The axis whose coordinate multiplies the value, for a uniform force.</param>
internal sealed record EnergyTerm(SiteState[] Pattern, double Value, int? Axis);
