namespace DimerLd.Core.Models;

/// <summary>One site of a rule: at this offset, state <paramref name="From"/> becomes <paramref name="To"/>.</summary>
/// <param name="At">The offset.</param>
/// <param name="From">The state that the site must have.</param>
/// <param name="To">The state that it gets; equal to <paramref name="From"/> for a site that is only looked at.</param>
public readonly record struct SiteChange(Site At, int From, int To)
{
    /// <summary>A site of a chain or a plane.</summary>
    public SiteChange(int x, int y, int from, int to)
        : this(new Site(x, y), from, to) { }

    internal int X => At.X;

    internal int Y => At.Y;
}

/// <summary>A local transition, tried at every cell. Rules that make the same change add their rates.</summary>
/// <param name="Sites">The pattern and its replacement.</param>
/// <param name="Rate">How often it happens where the pattern matches.</param>
/// <param name="Increment">What one such jump adds to the observable: 1 for activity, ±1 for a current.</param>
public sealed record Rule(IReadOnlyList<SiteChange> Sites, double Rate, double Increment)
{
    /// <summary>
    /// What multiplies the rate where the first changed site is in the cell [x, y, z], or null if it is 1 everywhere.
    /// </summary>
    internal double[,,]? Factors { get; init; }

    /// <summary>What one such jump adds to further quantities, by name.</summary>
    internal IEnumerable<KeyValuePair<string, double>> Counts { get; init; } = [];

    /// <summary>
    /// What it adds to K and then to each further quantity that a run counts, or nothing if it counts none.
    /// </summary>
    internal double[] Amounts { get; init; } = [];

    /// <summary>What the user wrote that gave it, for messages.</summary>
    internal string Origin { get; init; } = "a rule";
}

/// <summary>One site of a pattern: at this offset, this state.</summary>
/// <param name="At">The offset.</param>
/// <param name="State">The state that the site must have.</param>
public readonly record struct SiteState(Site At, int State)
{
    /// <summary>A site of a chain or a plane.</summary>
    public SiteState(int x, int y, int state)
        : this(new Site(x, y), state) { }
}

/// <summary>A time-integrated part of the observable.</summary>
/// <param name="Pattern">The sites that must match.</param>
/// <param name="Value">What each match adds to the observable per unit of time.</param>
public sealed record LocalTerm(IReadOnlyList<SiteState> Pattern, double Value);
