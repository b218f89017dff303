namespace DimerLd.Core.Models;

/// <summary>A change of sites, with every rule that makes it. Offsets count from its first changed site.</summary>
/// <param name="Changes">The sites that change, row by row.</param>
/// <param name="Increment">What it adds to the observable.</param>
/// <param name="Causes">The surroundings in which it happens, each with its rate.</param>
/// <param name="Channel">Effects of one channel exclude each other, so a position has one move per channel.</param>
internal sealed record Effect(SiteChange[] Changes, double Increment, List<Cause> Causes, int Channel)
{
    /// <summary>What a function makes of the changed sites before and after, as patterns without spaces.</summary>
    public double Told(Func<string, string, double> function) =>
        function(Pattern(site => site.From), Pattern(site => site.To));

    private string Pattern(Func<SiteChange, int> stateOf)
    {
        (int left, int right) = (Changes.Min(site => site.X), Changes.Max(site => site.X));
        char At(int x, int y) =>
            Changes
                .Where(site => (site.X, site.Y) == (x, y))
                .Select(site => (char)('0' + stateOf(site)))
                .FirstOrDefault('.');
        string Row(int y) => string.Concat(Enumerable.Range(left, right - left + 1).Select(x => At(x, y)));
        return string.Join('/', Enumerable.Range(0, Changes[^1].Y + 1).Select(Row));
    }
}

/// <summary>The unchanged sites that a rule looks at, its rate, and its <see cref="Rule.Factors"/>.</summary>
internal readonly record struct Cause(SiteState[] Context, double Rate, double[,]? Factors)
{
    public double RateAt((int X, int Y) site) => Factors is null ? Rate : Rate * Factors[site.X, site.Y];

    /// <summary>Whether the two can never act at one position at once.</summary>
    public bool Excludes(Cause other) =>
        Context.Any(site => other.Context.Any(seen => (seen.X, seen.Y) == (site.X, site.Y) && seen != site))
        || (
            Factors is not null
            && other.Factors is not null
            && Factors.Cast<double>().Zip(other.Factors.Cast<double>()).All(pair => pair.First == 0 || pair.Second == 0)
        );
}

/// <summary>A possible jump: an effect, by its index in the rule table, at a position of the grid.</summary>
internal readonly record struct Move(int Position, int Effect, double Rate);

/// <summary>Reads the symbol at an offset from some origin.</summary>
internal interface ISurroundings
{
    /// <summary>The site at the origin, or another with the same rates.</summary>
    (int X, int Y) Origin { get; }

    /// <summary>The symbol at the offset.</summary>
    byte At(int dx, int dy);

    /// <summary>How a state at this offset appears to <see cref="At"/>, which may not tell all states apart.</summary>
    int Appearance(int dx, int dy, int state);
}
