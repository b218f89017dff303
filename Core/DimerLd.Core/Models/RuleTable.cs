namespace DimerLd.Core.Models;

/// <summary>A model's rules, checked, merged by their effect and sorted into channels.</summary>
internal sealed class RuleTable
{
    private readonly List<Effect> effects = [];
    private readonly LocalTerm[] terms;

    public RuleTable(Alphabet alphabet, IReadOnlyList<Rule> rules, IReadOnlyList<LocalTerm> localTerms)
    {
        Alphabet = alphabet;
        RuleChecks.Check(alphabet.States, rules, localTerms);
        foreach (Rule rule in rules.Where(rule => rule.Rate > 0))
        {
            Add(rule);
        }

        AssignChannels();
        Channels = effects.Max(effect => effect.Channel) + 1;
        var offsets = effects
            .SelectMany(effect =>
                effect
                    .Causes.SelectMany(cause => cause.Context)
                    .Select(site => (site.X, site.Y))
                    .Concat(effect.Changes.Select(site => (site.X, site.Y)))
            )
            .ToList();
        Left = offsets.Min(offset => offset.X);
        Bottom = offsets.Min(offset => offset.Y);
        terms = [.. localTerms.Select(MoveToCorner)];
        offsets.AddRange(terms.SelectMany(term => term.Pattern).Select(site => (site.X, site.Y)));
        Width = offsets.Max(offset => offset.X) - Left + 1;
        Height = offsets.Max(offset => offset.Y) - Bottom + 1;
    }

    public Alphabet Alphabet { get; }

    public IReadOnlyList<Effect> Effects => effects;

    public IReadOnlyList<LocalTerm> Terms => terms;

    public int Channels { get; }

    /// <summary>The least x offset of the footprint, the box of all sites that decide a position's moves.</summary>
    public int Left { get; }

    /// <summary>The least y offset of the footprint.</summary>
    public int Bottom { get; }

    /// <summary>The width of the footprint.</summary>
    public int Width { get; }

    /// <summary>The height of the footprint.</summary>
    public int Height { get; }

    /// <summary>Whether the observable just counts jumps, so that k = θ + ⟨R⟩.</summary>
    public bool CountsJumps => terms.Length == 0 && effects.All(effect => effect.Increment == 1);

    /// <summary>The largest amount, in size, that a jump adds to the observable.</summary>
    public double LargestIncrement => effects.Max(effect => Math.Abs(effect.Increment));

    /// <summary>The rate of an effect at the origin of the surroundings; zero where it cannot happen.</summary>
    public double RateOf<T>(Effect effect, T around)
        where T : ISurroundings
    {
        foreach (SiteChange site in effect.Changes)
        {
            if (around.At(site.X, site.Y) != around.Appearance(site.X, site.Y, site.From))
            {
                return 0;
            }
        }

        double rate = 0;
        foreach (Cause cause in effect.Causes)
        {
            rate += Matches(cause.Context, around) ? cause.RateAt(around.Origin) : 0;
        }

        return rate;
    }

    /// <summary>What the local terms at the origin add to the observable per unit of time.</summary>
    public double PotentialOf<T>(T around)
        where T : ISurroundings
    {
        double potential = 0;
        foreach (LocalTerm term in terms)
        {
            bool touchesLattice = false;
            foreach (SiteState site in term.Pattern)
            {
                touchesLattice |= !Alphabet.IsWall(around.At(site.X, site.Y));
            }

            potential += touchesLattice && Matches((SiteState[])term.Pattern, around) ? term.Value : 0;
        }

        return potential;
    }

    // One move per channel needs exclusion; tables over windows that see only part of a move need one map per site.
    private static bool CanShareChannel(Effect one, Effect other) =>
        one.Changes.SequenceEqual(other.Changes)
            ? one.Causes.All(cause => other.Causes.All(cause.Excludes))
            : one.Changes.Length == other.Changes.Length
                && one.Changes.Zip(other.Changes)
                    .All(pair =>
                        (pair.First.X, pair.First.Y) == (pair.Second.X, pair.Second.Y)
                        && (pair.First.From != pair.Second.From || pair.First.To == pair.Second.To)
                    );

    private void AssignChannels()
    {
        for (int index = 0; index < effects.Count; index++)
        {
            (Effect effect, int channel) = (effects[index], 0);
            while (effects.Take(index).Any(known => known.Channel == channel && !CanShareChannel(known, effect)))
            {
                channel++;
            }

            effects[index] = effect with { Channel = channel };
        }
    }

    private bool Matches<T>(SiteState[] pattern, T around)
        where T : ISurroundings
    {
        foreach (SiteState site in pattern)
        {
            if (Alphabet.StateOf(around.At(site.X, site.Y)) != site.State)
            {
                return false;
            }
        }

        return true;
    }

    private void Add(Rule rule)
    {
        SiteChange[] sites = [.. rule.Sites.OrderBy(site => site.Y).ThenBy(site => site.X)];
        SiteChange anchor = sites.First(site => site.From != site.To);
        sites = [.. sites.Select(site => site with { X = site.X - anchor.X, Y = site.Y - anchor.Y })];
        SiteChange[] changes = [.. sites.Where(site => site.From != site.To)];
        SiteState[] context =
        [
            .. sites.Where(site => site.From == site.To).Select(site => new SiteState(site.X, site.Y, site.From)),
        ];

        Effect? effect = effects.Find(known =>
            known.Increment == rule.Increment && known.Changes.SequenceEqual(changes)
        );
        if (effect is null)
        {
            effects.Add(effect = new Effect(changes, rule.Increment, [], Channel: 0));
        }

        effect.Causes.Add(new Cause(context, rule.Rate, rule.Factors));
    }

    private LocalTerm MoveToCorner(LocalTerm term)
    {
        int dx = Left - term.Pattern.Min(site => site.X);
        int dy = Bottom - term.Pattern.Min(site => site.Y);
        return term with
        {
            Pattern = term.Pattern.Select(site => site with { X = site.X + dx, Y = site.Y + dy }).ToArray(),
        };
    }
}
