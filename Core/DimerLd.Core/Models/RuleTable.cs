namespace DimerLd.Core.Models;

/// <summary>A model's rules, checked, merged by their effect and sorted into channels.</summary>
internal sealed class RuleTable
{
    private readonly List<Effect> effects = [];
    private readonly Dictionary<Sequence<SiteChange>, List<Effect>> byChanges = [];
    private readonly List<Channel> channels = [];
    private readonly LocalTerm[] terms;

    public RuleTable(Alphabet alphabet, UnitCell cell, IReadOnlyList<Rule> rules, IReadOnlyList<LocalTerm> localTerms)
    {
        (Alphabet, Notation) = (alphabet, new Notation(alphabet.States, cell.Sublattices));
        RuleChecks.Check(alphabet.States, cell, rules, localTerms);
        foreach (
            var alike in rules
                .Where(rule => rule.Rate > 0)
                .Select(Anchored)
                .GroupBy(rule => rule.Effect, rule => rule.Cause)
        )
        {
            Add(
                new Effect(alike.Key.Changes.Items, alike.Key.Increment, [.. alike], Channel: 0)
                {
                    Notation = Notation,
                    Amounts = alike.Key.Amounts.Items,
                }
            );
        }

        HashSet<Site> offsets = [.. channels.SelectMany(channel => channel.Sites)];
        offsets.UnionWith(
            effects.SelectMany(effect => effect.Causes).SelectMany(cause => cause.Context).Select(site => site.At)
        );
        Corner = Site.Corner(offsets);
        terms = [.. localTerms.Select(MoveToCorner)];
        offsets.UnionWith(terms.SelectMany(term => term.Pattern).Select(site => site.At));
        Footprint = Site.Box(offsets);
        CountsJumps = terms.Length == 0 && effects.All(effect => effect.Increment == 1);
        LargestIncrement = effects.Max(effect => Math.Abs(effect.Increment));
    }

    public Alphabet Alphabet { get; }

    public Notation Notation { get; }

    public IReadOnlyList<Effect> Effects => effects;

    public IReadOnlyList<LocalTerm> Terms => terms;

    public int Channels => channels.Count;

    /// <summary>The sides of the footprint, the box of all cells that decide a cell's moves.</summary>
    public Grid Footprint { get; }

    /// <summary>The least offsets of the footprint.</summary>
    public Site Corner { get; }

    public int Left => Corner.X;

    public int Bottom => Corner.Y;

    public int Width => Footprint.Width;

    public int Height => Footprint.Height;

    /// <summary>Whether the observable just counts jumps, so that k = θ + ⟨R⟩.</summary>
    public bool CountsJumps { get; }

    /// <summary>The largest amount, in size, that a jump adds to the observable.</summary>
    public double LargestIncrement { get; }

    /// <summary>The sites that every effect of a channel changes.</summary>
    public IReadOnlyList<Site> SitesOf(int channel) => channels[channel].Sites;

    /// <summary>The effects that undo one.</summary>
    public IReadOnlyList<Effect> InversesOf(Effect effect) =>
        byChanges.GetValueOrDefault(
            new([.. effect.Changes.Select(site => site with { From = site.To, To = site.From })])
        ) ?? [];

    /// <summary>
    /// The rate of an effect at the origin of the surroundings, the slow and obvious way; zero where it cannot happen.
    /// </summary>
    public double RateOf<T>(Effect effect, T around)
        where T : ISurroundings
    {
        foreach (SiteChange site in effect.Changes)
        {
            if (around.At(site.At) != around.Appearance(site.At, site.From))
            {
                return 0;
            }
        }

        double rate = 0;
        foreach (Cause cause in effect.Causes)
        {
            rate += Matches(cause.Context, around) ? cause.RateAt(around.Origin) : 0;
        }

        return around.Origin.Sublattice == effect.Changes[0].At.Sublattice ? rate : 0;
    }

    /// <summary>
    /// What the local terms at the origin add to the observable per unit of time. A cell's first site has them all.
    /// </summary>
    public double PotentialOf<T>(T around)
        where T : ISurroundings
    {
        double potential = 0;
        foreach (LocalTerm term in terms)
        {
            bool touchesLattice = false;
            foreach (SiteState site in term.Pattern)
            {
                touchesLattice |= !Alphabet.IsWall(around.At(site.At));
            }

            potential += touchesLattice && Matches((SiteState[])term.Pattern, around) ? term.Value : 0;
        }

        return around.Origin.Sublattice == 0 ? potential : 0;
    }

    private static (
        (Sequence<SiteChange> Changes, double Increment, Sequence<double> Amounts) Effect,
        Cause Cause
    ) Anchored(Rule rule)
    {
        SiteChange[] sites = [.. rule.Sites.OrderBy(site => site.At.ReadingOrder)];
        Site anchor = sites.First(site => site.From != site.To).At;
        SiteChange[] changes =
        [
            .. sites.Where(site => site.From != site.To).Select(site => site with { At = site.At.Minus(anchor) }),
        ];
        SiteState[] context =
        [
            .. sites
                .Where(site => site.From == site.To)
                .Select(site => new SiteState(site.At.Minus(anchor), site.From)),
        ];
        return ((new(changes), rule.Increment, new(rule.Amounts)), new Cause(context, rule.Rate, rule.Factors));
    }

    private bool Matches<T>(SiteState[] pattern, T around)
        where T : ISurroundings
    {
        foreach (SiteState site in pattern)
        {
            if (Alphabet.StateOf(around.At(site.At)) != site.State)
            {
                return false;
            }
        }

        return true;
    }

    // One move per channel needs exclusion; tables over windows that see only part of a move need one map per site.
    private void Add(Effect effect)
    {
        byChanges.TryAdd(new(effect.Changes), []);
        (List<Effect> alike, Site[] sites) = (
            byChanges[new(effect.Changes)],
            [.. effect.Changes.Select(site => site.At)]
        );
        bool CanJoin(int channel) =>
            channels[channel].Sites.SequenceEqual(sites)
            && effect.Changes.All(site =>
                channels[channel].Map.GetValueOrDefault((site.At, site.From), site.To) == site.To
            )
            && alike.TrueForAll(other =>
                other.Channel != channel || effect.Causes.All(cause => other.Causes.All(cause.Excludes))
            );
        int joined = Enumerable.Range(0, channels.Count).FirstOrDefault(CanJoin, channels.Count);
        if (joined == channels.Count)
        {
            channels.Add(new Channel(sites, []));
        }

        Array.ForEach(effect.Changes, site => channels[joined].Map[(site.At, site.From)] = site.To);
        effects.Add(effect with { Channel = joined });
        alike.Add(effects[^1]);
    }

    private LocalTerm MoveToCorner(LocalTerm term)
    {
        Site shift = Corner.Minus(Site.Corner(term.Pattern.Select(site => site.At)));
        return term with { Pattern = term.Pattern.Select(site => site with { At = site.At.Plus(shift) }).ToArray() };
    }

    /// <summary>The sites that a channel changes, and what each state becomes at each.</summary>
    private sealed record Channel(Site[] Sites, Dictionary<(Site At, int From), int> Map);
}
