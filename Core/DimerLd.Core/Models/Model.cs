using System.Collections.Concurrent;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace DimerLd.Core.Models;

/// <summary>
/// A stochastic lattice model of one size, with its rules compiled. It never changes, and threads may share it.
/// </summary>
public class Model
{
    /// <summary>The name of the start from the stationary state.</summary>
    internal const string StationaryStart = "equilibrium";

    private readonly ModelDeclaration declaration;
    private readonly Lazy<(string? Violation, EnergyTerm[]? Energy)> balance;
    private readonly Lazy<Symmetry[]> symmetries;
    private readonly ConcurrentDictionary<int, Model?> otherSizes = [];

    /// <summary>Checks a declaration and compiles its rules.</summary>
    /// <exception cref="InputException">The declaration has a mistake, which the message names.</exception>
    public Model(ModelDeclaration declaration)
    {
        InputException.Require(!string.IsNullOrWhiteSpace(declaration.Name), $"A model needs a name.");
        InputException.Require(
            declaration.Starts.All(start => start.Name != StationaryStart),
            $"The name '{StationaryStart}' belongs to the start that every run tries; rename that ordered start."
        );
        this.declaration = declaration = declaration.CountsEntropy ? EntropyProduction.Of(declaration) : declaration;
        var alphabet = new Alphabet(
            declaration.States,
            declaration.Pinned.Select(site => site.State),
            Lattice
                .Boundaries.Where(ends => !ends.IsPeriodic)
                .SelectMany(ends => (int[])[ends.Low ?? Alphabet.Edge, ends.High ?? Alphabet.Edge])
        );
        Rules = new RuleTable(alphabet, Lattice.Cell, declaration.Rules, declaration.LocalTerms);
        RuleChecks.CheckFit(Lattice, declaration.Rules, declaration.LocalTerms);
        InputException.Require(
            SlowDensity.Count == 0
                || (
                    SlowDensity.Count == declaration.States
                    && SlowDensity.All(double.IsFinite)
                    && SlowDensity.Distinct().Count() > 1
                ),
            $"The slow density of {Name} needs a finite weight for each of its {declaration.States} states, and not all the same."
        );
        Grid = Lattice.GridFor(Rules.Footprint);
        Positions = [.. Lattice.AllSites.Select(Grid.At)];
        Terrain = new Terrain(Lattice, Grid, declaration.Rules);
        Survival = declaration.ConditionsOnSurvival ? new Survival(this) : null;
        Initial = Lay("The initial configuration", declaration.Initial);
        (Finder, IsUniform) = (new MoveFinder(this), Terrain.Count == 1 && Initial.All(Alphabet.IsFree));
        Cap = declaration.IsCapped ? Cap.Of(this) : null;
        Observables = Cap is null ? declaration.Observables : [.. declaration.Observables, Cap.Full];
        InputException.Require(
            !IsAbsorbing(Initial),
            $"The initial configuration of {Name} has no way out: no rule matches it anywhere."
        );
        OrderedStarts =
        [
            .. declaration.Starts.Select(start => (start.Name, Lay($"The start '{start.Name}'", start.State))),
        ];
        foreach ((string name, byte[] cells) in OrderedStarts)
        {
            InputException.Require(
                Survival is null || !IsAbsorbing(cells),
                $"The start '{name}' of {Name} has no way out, and results are conditioned on never being there."
            );
        }

        (balance, symmetries) = (new(() => DetailedBalance.Of(this)), new(() => ModelSymmetries.OfRules(this)));
    }

    /// <summary>The name in the results' <c>model</c> column.</summary>
    public string Name => declaration.Name;

    /// <summary>The sites.</summary>
    public Lattice Lattice => declaration.Lattice;

    /// <summary>Whether a tilted trajectory is as likely as its reverse, which path sampling needs.</summary>
    public bool HasDetailedBalance => Irreversibility is null;

    /// <summary>Why the tilted dynamics has no detailed balance, or null if it has.</summary>
    internal string? Irreversibility => balance.Value.Violation;

    /// <summary>The energy of the stationary state, or null without detailed balance.</summary>
    internal IReadOnlyList<EnergyTerm>? Energy => balance.Value.Energy;

    internal ModelDeclaration Declaration => declaration;

    internal RuleTable Rules { get; }

    internal Alphabet Alphabet => Rules.Alphabet;

    internal Grid Grid { get; }

    /// <summary>The position in the grid of each site of the lattice.</summary>
    internal int[] Positions { get; }

    internal MoveFinder Finder { get; }

    internal Terrain Terrain { get; }

    /// <summary>Null unless occupations could pass the highest state.</summary>
    internal Cap? Cap { get; }

    /// <summary>The symmetries of the infinite lattice that the rules have, the identity first.</summary>
    internal IReadOnlyList<Symmetry> Symmetries => symmetries.Value;

    /// <summary>Those others under which windows share their entries.</summary>
    internal IReadOnlyList<PointSymmetry> PointSymmetries => field ??= ModelSymmetries.OfWindows(this);

    /// <summary>Null unless results are conditioned on never reaching a configuration with no way out.</summary>
    internal Survival? Survival { get; }

    /// <summary>The largest |s| at which the tilted rates stay within the range of the walkers.</summary>
    internal double StrongestField => Math.Min(Limits.Field, Limits.Tilt / Rules.LargestIncrement);

    /// <summary>The cells of the declared initial configuration. Copy them before changing them.</summary>
    internal byte[] Initial { get; }

    internal IReadOnlyList<(string Name, byte[] Cells)> OrderedStarts { get; }

    internal IReadOnlyList<Observable> Observables { get; }

    internal IReadOnlyList<double> SlowDensity => declaration.SlowDensity;

    internal ModelHints Hints => declaration.Hints;

    internal LocalStructure Structure => Hints.Structure;

    /// <summary>Whether every translation is a symmetry of the model.</summary>
    internal bool IsUniform { get; }

    /// <summary>
    /// A digest of everything that decides the results, to tell whether stored work belongs to this model.
    /// </summary>
    internal string Fingerprint
    {
        get
        {
            static string Offset(Site at) =>
                string.Join(
                    ',',
                    at is { Z: 0, Sublattice: 0 } ? [at.X, at.Y] : (int[])[at.X, at.Y, at.Z, at.Sublattice]
                );
            var text = new StringBuilder();
            foreach (Rule rule in declaration.Rules)
            {
                text.AppendJoin(
                        ' ',
                        rule.Sites.Select(site =>
                            FormattableString.Invariant($"{Offset(site.At)},{site.From},{site.To}")
                        )
                    )
                    .Append(CultureInfo.InvariantCulture, $":{rule.Rate:R}:{rule.Increment:R};");
                text.AppendJoin("", rule.Amounts.Select(amount => FormattableString.Invariant($"+{amount:R}")));
                foreach (double factor in rule.Factors ?? new double[0, 0, 0])
                {
                    text.Append(CultureInfo.InvariantCulture, $"*{factor:R}");
                }
            }

            foreach (LocalTerm term in declaration.LocalTerms)
            {
                text.AppendJoin(
                        ' ',
                        term.Pattern.Select(site => FormattableString.Invariant($"{Offset(site.At)},{site.State}"))
                    )
                    .Append(CultureInfo.InvariantCulture, $":{term.Value:R};");
            }

            text.Append(CultureInfo.InvariantCulture, $"{Grid.Width}x{Grid.Height}");
            text.Append(
                Grid.IsPlanar
                    ? ""
                    : FormattableString.Invariant($"x{Grid.Depth}x{Grid.Sublattices} per {Lattice.Sites}")
            );
            text.Append(Cap is null ? "" : " capped");
            text.Append(Survival is null ? "" : " surviving");
            return Convert.ToHexStringLower(SHA256.HashData([.. Encoding.UTF8.GetBytes(text.ToString()), .. Initial]))[
                ..16
            ];
        }
    }

    /// <exception cref="InputException">The field is out of range, for any model or for this one's increments.</exception>
    internal void CheckField(double s)
    {
        Limits.CheckField(s);
        InputException.Require(
            Math.Abs(s) <= StrongestField,
            $"A jump of {Name} adds {Rules.LargestIncrement:G4} to the observable, so |s| can be at most {StrongestField:G4}, not {Math.Abs(s)}."
        );
    }

    /// <exception cref="InputException">There are no trajectories of this length with a stationary start.</exception>
    internal void CheckTime(double time)
    {
        InputException.Require(
            double.IsFinite(time) && time > 0,
            $"The trajectory length must be finite and positive, not T = {time}."
        );
        InputException.Require(
            Survival is null,
            $"{Name} is conditioned on survival, so it has no stationary state to start a finite time from."
        );
    }

    /// <summary>The same model at an L, or null if it cannot have that one. Each is built once, with its compiled tables.</summary>
    internal Model? AtSize(int size) => size == Lattice.Width ? this : otherSizes.GetOrAdd(size, Hints.AtSize);

    /// <summary>The same model at an L or one of the next few, if it can have one that is below its own.</summary>
    internal Model? Smaller(int size) =>
        Enumerable
            .Range(size, 4)
            .Where(other => other < Lattice.Width)
            .Select(AtSize)
            .FirstOrDefault(model => model is not null);

    /// <summary>Whether two sizes have the same rates everywhere, and the same local terms.</summary>
    internal bool HasSameRatesAs(Model other) =>
        Terrain.Count == 1 && other.Terrain.Count == 1 && Strengths().SequenceEqual(other.Strengths());

    /// <summary>The same model, left to find its phases by itself.</summary>
    internal Model WithoutStarts() =>
        new(
            declaration with
            {
                Starts = [],
                Hints = Hints with { AtSize = size => Hints.AtSize(size)?.WithoutStarts() },
            }
        );

    /// <summary>Whether no jump is possible.</summary>
    internal bool IsAbsorbing(ReadOnlySpan<byte> cells)
    {
        var moves = new List<Move>();
        for (int row = 0; row < Grid.Count && moves.Count == 0; row += Grid.Width)
        {
            Finder.AddMoves(cells, row, row + Grid.Width, moves);
        }

        return moves.Count == 0;
    }

    /// <summary>Whether no move changes the sum of a weight for each state.</summary>
    internal bool Conserves(Func<int, int> weight) =>
        Rules.Effects.All(effect => effect.Changes.Sum(site => weight(site.To) - weight(site.From)) == 0);

    /// <summary>No less than the rate of an effect, anywhere and in any surroundings.</summary>
    internal double FastestRateOf(Effect effect) =>
        Terrain.Examples.Max(site => effect.Causes.Sum(cause => cause.RateAt(site)));

    /// <summary>The error for a configuration with no way out, in a model that does not allow for one.</summary>
    internal InputException NoWayOut() =>
        new(
            $"{Name} can reach a state with no way out: no rule matches it anywhere. "
                + "To discard such trajectories, add the line conditionOnSurvival true."
        );

    /// <summary>Every possible jump, by position, then by effect.</summary>
    internal List<Move> MovesFrom(byte[] cells)
    {
        var moves = new List<Move>();
        Finder.AddMoves(cells, 0, Grid.Count, moves);
        return moves;
    }

    /// <summary>What the local terms add to the observable per unit of time.</summary>
    internal double PotentialOf(byte[] cells) =>
        Rules.Terms.Count == 0 ? 0 : Enumerable.Range(0, Grid.Cells).Sum(cell => Finder.PotentialAt(cells, cell));

    /// <summary>The cells after a move.</summary>
    internal byte[] After(ReadOnlySpan<byte> cells, Move move)
    {
        byte[] next = cells.ToArray();
        Make(move, next);
        return next;
    }

    /// <summary>Changes cells by a move.</summary>
    internal void Make(Move move, Span<byte> cells)
    {
        Site origin = Grid.SiteAt(move.Position);
        foreach (SiteChange site in Rules.Effects[move.Effect].Changes)
        {
            cells[Grid.At(site.At.Plus(origin))] = (byte)site.To;
        }
    }

    private IEnumerable<double> Strengths() =>
        declaration
            .Rules.SelectMany(rule => (double[])[rule.Rate * (rule.Factors?[0, 0, 0] ?? 1), rule.Increment])
            .Concat(declaration.LocalTerms.Select(term => term.Value));

    private byte[] Lay(string name, Func<Site, int> stateAt)
    {
        int Checked(string owner, int state)
        {
            InputException.Require(
                state >= 0 && state < Alphabet.States,
                $"{owner} uses the state {state}, but the states are 0 to {Alphabet.States - 1}."
            );
            return state;
        }

        byte SymbolAt(Site site) =>
            Lattice.Holds(site)
                ? (byte)Checked(name, stateAt(site))
                : Alphabet.Wall(Lattice.WallAt(Grid, site) is int state ? Checked("The boundary", state) : null);
        byte[] cells = [.. Grid.Sites.Select(SymbolAt)];
        foreach ((Site site, int state) in declaration.Pinned)
        {
            InputException.Require(
                Lattice.Holds(site) && Grid.SiteAt(Grid.At(site)) == site,
                $"The pinned site {site} is outside the lattice."
            );
            cells[Grid.At(site)] = Alphabet.Pinned(Checked("A pinned site", state));
        }

        return cells;
    }
}
