namespace DimerLd.Core.Models;

/// <summary>One site of a rule: at this offset, state <paramref name="From"/> becomes <paramref name="To"/>.</summary>
/// <param name="X">The offset along x.</param>
/// <param name="Y">The offset along y.</param>
/// <param name="From">The state that the site must have.</param>
/// <param name="To">The state that it gets; equal to <paramref name="From"/> for a site that is only looked at.</param>
public readonly record struct SiteChange(int X, int Y, int From, int To);

/// <summary>A local transition, tried at every position. Rules that make the same change add their rates.</summary>
/// <param name="Sites">The pattern and its replacement.</param>
/// <param name="Rate">How often it happens where the pattern matches.</param>
/// <param name="Increment">What one such jump adds to the observable: 1 for activity, ±1 for a current.</param>
public sealed record Rule(IReadOnlyList<SiteChange> Sites, double Rate, double Increment)
{
    /// <summary>What multiplies the rate where the first changed site is [x, y], or null if it is 1 everywhere.</summary>
    internal double[,]? Factors { get; init; }
}

/// <summary>One site of a pattern: at this offset, this state.</summary>
/// <param name="X">The offset along x.</param>
/// <param name="Y">The offset along y.</param>
/// <param name="State">The state that the site must have.</param>
public readonly record struct SiteState(int X, int Y, int State);

/// <summary>A time-integrated part of the observable.</summary>
/// <param name="Pattern">The sites that must match.</param>
/// <param name="Value">What each match adds to the observable per unit of time.</param>
public sealed record LocalTerm(IReadOnlyList<SiteState> Pattern, double Value);
