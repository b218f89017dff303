using System.Globalization;

namespace DimerLd.Core.Models;

/// <summary>How patterns are written as text. A row lists the sites of each cell in turn.</summary>
internal sealed record Notation(int States, int Sublattices)
{
    /// <summary>Whether a state can have several digits, so that spaces must stand between sites.</summary>
    public bool IsSpaced => States > 10;

    /// <summary>A pattern with no spaces but those, with / between rows and // between layers.</summary>
    public string Of(IReadOnlyList<SiteState> pattern)
    {
        Site[] sites = [.. pattern.Select(site => site.At)];
        (Site corner, Grid box) = (Site.Corner(sites), Site.Box(sites));
        string Symbol(Site site) =>
            Array.IndexOf(sites, site.Plus(corner)) is var index && index < 0 ? "."
            : pattern[index].State == Alphabet.Edge ? "|"
            : pattern[index].State.ToString(CultureInfo.InvariantCulture);
        static string Joined(string gap, int count, Func<int, string> part) =>
            string.Join(gap, Enumerable.Range(0, count).Select(part));
        string Row(int y, int z) =>
            Joined(IsSpaced ? " " : "", box.Width * Sublattices, at =>
                Symbol(new Site(at / Sublattices, y, z, at % Sublattices))
            );
        return Joined("//", box.Depth, z => Joined("/", box.Height, y => Row(y, z)));
    }
}
