namespace DimerLd.Core.Models;

/// <summary>
/// Decides from the rules whether the tilted dynamics is reversible: every jump can be undone with the same increment,
/// and the ratio of the two rates is e^(−ΔE) for one energy E. All surroundings are tried, reachable or not, so a doubt
/// ends in a refusal and never in a wrong yes.
/// </summary>
internal static class DetailedBalance
{
    private const int MostSurroundings = 20_000;
    private const double MostComparisons = 3e7;

    /// <summary>Why path sampling's backward moves would be wrong for this model, or null if they are right.</summary>
    public static string? Violation(Model model)
    {
        var pairs = new List<RateRatios>();
        foreach (Effect effect in model.Rules.Effects)
        {
            Effect[] inverses =
            [
                .. model.Rules.Effects.Where(other => other.Changes.SequenceEqual(effect.Changes.Select(Undo))),
            ];
            if (inverses.FirstOrDefault(other => other.Increment == effect.Increment) is not { } inverse)
            {
                return inverses.Length == 0
                    ? "a rule has no inverse"
                    : "a jump and its inverse add different amounts to the observable";
            }

            if (effect.Changes[0].From > effect.Changes[0].To)
            {
                continue;
            }

            if (Ratios(model, effect, inverse) is not { } ratios)
            {
                return "the rules look at too many sites to verify it";
            }

            if (ratios.Cases.Any(each => !double.IsFinite(each.EnergyChange)))
            {
                return "a rule can act in surroundings where its inverse cannot";
            }

            pairs.Add(ratios);
        }

        return LocalEnergy.Explains(pairs, model)
            ? null
            : "no local energy was found that gives the ratios of the rates";
    }

    private static SiteChange Undo(SiteChange site) => site with { From = site.To, To = site.From };

    private static RateRatios? Ratios(Model model, Effect effect, Effect inverse)
    {
        Cause[] causes = [.. effect.Causes, .. inverse.Causes];
        (int X, int Y)[] context =
        [
            .. causes.SelectMany(cause => cause.Context).Select(site => (site.X, site.Y)).Distinct(),
        ];
        List<bool[]> walls = WallPatterns(model, effect, context);
        double count = walls.Sum(pattern => Math.Pow(model.Alphabet.States, pattern.Count(isWall => !isWall)));
        if (count > MostSurroundings || count * causes.Length * model.Rules.Effects.Count > MostComparisons)
        {
            return ConstantRatio(effect, inverse);
        }

        Func<int[], double> RateOf(Effect one)
        {
            (int, int) Indexed(SiteState site) => (Array.IndexOf(context, (site.X, site.Y)), site.State);
            var indexed = one
                .Causes.Select(cause => (cause.Rate, Sites: cause.Context.Select(Indexed).ToArray()))
                .ToArray();
            return states => indexed.Sum(cause => RateRatios.Holds(cause.Sites, states) ? cause.Rate : 0);
        }

        (Func<int[], double> forward, Func<int[], double> backward) = (RateOf(effect), RateOf(inverse));
        var cases =
            from pattern in walls
            from states in Fillings(pattern, model.Alphabet.States)
            let rates = (There: forward(states), Back: backward(states))
            where rates != (0, 0)
            select (states, Math.Log(rates.Back) - Math.Log(rates.There));
        return new RateRatios(effect.Changes, context, [.. cases]);
    }

    // A kinetic constraint that multiplies both rates needs no list of surroundings, however far it looks.
    private static RateRatios? ConstantRatio(Effect effect, Effect inverse)
    {
        double ratio = inverse.Causes[0].Rate / effect.Causes[0].Rate;
        bool isConstant =
            effect.Causes.Count == inverse.Causes.Count
            && effect
                .Causes.Zip(inverse.Causes)
                .All(pair =>
                    pair.First.Context.SequenceEqual(pair.Second.Context)
                    && Math.Abs((pair.Second.Rate / pair.First.Rate / ratio) - 1) < 1e-12
                );
        return isConstant ? new RateRatios(effect.Changes, [], [([], Math.Log(ratio))]) : null;
    }

    // Pinned sites and fixed boundaries hold ordinary states, so only closed walls add surroundings.
    private static List<bool[]> WallPatterns(Model model, Effect effect, (int X, int Y)[] context)
    {
        Lattice lattice = model.Lattice;
        if (lattice.Boundary != Boundary.Closed)
        {
            return [new bool[context.Length]];
        }

        bool IsOutside(int x, int y) => (uint)x >= lattice.Width || (uint)y >= lattice.Height;
        static IEnumerable<int> NearEdges(int length, int reach) =>
            Enumerable.Range(0, length).Where(at => at < reach || at >= length - reach);

        var patterns =
            from x in NearEdges(lattice.Width, model.Rules.Width)
            from y in NearEdges(lattice.Height, model.Rules.Height)
            where !effect.Changes.Any(site => IsOutside(x + site.X, y + site.Y))
            select context.Select(site => IsOutside(x + site.X, y + site.Y)).ToArray();
        return [.. patterns.DistinctBy(pattern => string.Concat(pattern))];
    }

    private static IEnumerable<int[]> Fillings(bool[] isWall, int states) =>
        isWall.Aggregate(
            (IEnumerable<int[]>)
                [
                    [],
                ],
            (heads, wall) =>
                from head in heads
                from state in wall ? [RateRatios.Wall] : Enumerable.Range(0, states)
                select (int[])[.. head, state]
        );
}

/// <summary>The change of energy that a jump must make, in each of the surroundings where it can happen.</summary>
/// <param name="Changes">The sites that the jump changes.</param>
/// <param name="Context">The other sites that its rate or its inverse's looks at.</param>
/// <param name="Cases">The states of the context, with log(rate back / rate there).</param>
internal sealed record RateRatios(
    SiteChange[] Changes,
    (int X, int Y)[] Context,
    (int[] States, double EnergyChange)[] Cases
)
{
    /// <summary>The state of a site past a closed edge.</summary>
    public const int Wall = -1;

    public static bool Holds((int Index, int State)[] required, int[] states)
    {
        foreach ((int index, int state) in required)
        {
            if (states[index] != state)
            {
                return false;
            }
        }

        return true;
    }
}
