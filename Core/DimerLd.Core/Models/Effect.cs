namespace DimerLd.Core.Models;

/// <summary>
/// A change of sites, with every rule that makes it. Offsets count from the cell of its first changed site.
/// </summary>
/// <param name="Changes">The sites that change, in reading order.</param>
/// <param name="Increment">What it adds to the observable.</param>
/// <param name="Causes">The surroundings in which it happens, each with its rate.</param>
/// <param name="Channel">
/// Effects of one channel change the same sites and exclude each other, so a cell has one move per channel.
/// </param>
internal sealed record Effect(SiteChange[] Changes, double Increment, List<Cause> Causes, int Channel)
{
    /// <summary>How its model writes patterns.</summary>
    public required Notation Notation { get; init; }

    /// <summary>The <see cref="Rule.Amounts"/> of its rules.</summary>
    public double[] Amounts { get; init; } = [];

    /// <summary>What a function makes of the changed sites before and after, as patterns.</summary>
    public double Told(Func<string, string, double> function) =>
        function(
            Notation.Of([.. Changes.Select(site => new SiteState(site.At, site.From))]),
            Notation.Of([.. Changes.Select(site => new SiteState(site.At, site.To))])
        );
}

/// <summary>The unchanged sites that a rule looks at, its rate, and its <see cref="Rule.Factors"/>.</summary>
internal readonly record struct Cause(SiteState[] Context, double Rate, double[,,]? Factors)
{
    public double RateAt(Site site) => Factors is null ? Rate : Rate * Factors[site.X, site.Y, site.Z];

    /// <summary>Whether the two can never act at one position at once.</summary>
    public bool Excludes(Cause other) =>
        Context.Any(site => other.Context.Any(seen => seen.At == site.At && seen != site))
        || (
            Factors is not null
            && other.Factors is not null
            && Factors.Cast<double>().Zip(other.Factors.Cast<double>()).All(pair => pair.First == 0 || pair.Second == 0)
        );
}

/// <summary>
/// A possible jump: an effect, by its index in the rule table, at the position of its first changed site.
/// </summary>
internal readonly record struct Move(int Position, int Effect, double Rate);

/// <summary>Reads the symbol at an offset from some origin.</summary>
internal interface ISurroundings
{
    /// <summary>The site at the origin, or another with the same rates.</summary>
    Site Origin { get; }

    /// <summary>The symbol at the offset.</summary>
    byte At(Site offset);

    /// <summary>How a state at this offset appears to <see cref="At"/>, which may not tell all states apart.</summary>
    int Appearance(Site offset, int state);
}
