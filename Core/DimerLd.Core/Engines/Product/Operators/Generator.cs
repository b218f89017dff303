using DimerLd.Core.Guides.Products;
using DimerLd.Core.Models;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// A model's tilted generator W and its derivatives, as matrix product operators. Under detailed balance each rate is
/// replaced by its geometric mean with the rate back, which makes W symmetric.
/// </summary>
internal sealed class Generator
{
    private readonly List<(int Effect, Term Term)> offDiagonal = [];
    private readonly List<Term> jumps = [];
    private readonly Term[] potential;

    public Generator(ChainModel chain)
    {
        (Chain, Model model, potential) = (chain, chain.Model, [.. chain.Potential]);
        foreach ((int index, Effect effect) in model.Rules.Effects.Index())
        {
            Effect? inverse = IsSymmetric
                ? model.Rules.InversesOf(effect).First(other => other.Increment == effect.Increment)
                : null;
            for (int site = 0; site < chain.Sites; site++)
            {
                Term[] there = chain.Jumps(effect, site);
                jumps.AddRange(there);
                IEnumerable<Term> entries = inverse is null ? there : GeometricMeans(there, chain.Jumps(inverse, site));
                offDiagonal.AddRange(entries.Select(term => (index, term)));
            }
        }

        Escape = Operator(jumps.Select(jump => jump.Diagonal(jump.Value)));
    }

    public ChainModel Chain { get; }

    public bool IsSymmetric => Chain.Model.HasDetailedBalance;

    /// <summary>How many eigenvectors an eigenvalue needs: a right one, and without symmetry a left one.</summary>
    public int Sides => IsSymmetric ? 1 : 2;

    /// <summary>Every jump, at its rate without a tilt.</summary>
    public IReadOnlyList<Term> Jumps => jumps;

    /// <summary>The escape rate R.</summary>
    public ProductOperator Escape { get; }

    public Tilted At(double field)
    {
        double Increment(int effect) => Chain.Model.Rules.Effects[effect].Increment;
        Term[] whole = [.. Terms(field, _ => 1, -field), .. jumps.Select(jump => jump.Diagonal(-jump.Value))];
        Term[] slope = [.. Terms(field, Increment, 1)];
        return new Tilted(
            Operator(whole),
            Operator(slope),
            Rate(field, effect => Increment(effect) * Increment(effect)),
            whole.Max(term => Math.Abs(term.Value)),
            slope.Select(term => Math.Abs(term.Value)).DefaultIfEmpty().Max()
        );
    }

    /// <summary>The operator whose mean is how fast an amount for each effect adds up.</summary>
    public ProductOperator Rate(double field, Func<int, double> amount) => Operator(Terms(field, amount, 0));

    private static IEnumerable<Factor> Context(Term term) => term.Factors.Where(factor => factor.From == factor.To);

    private ProductOperator Operator(IEnumerable<Term> terms) => new(Chain.Sites, Chain.States, terms);

    private IEnumerable<Term> Terms(double field, Func<int, double> amount, double ofPotential)
    {
        double[] weights =
        [
            .. Chain.Model.Rules.Effects.Select((effect, index) => amount(index) * Math.Exp(-field * effect.Increment)),
        ];
        return offDiagonal
            .Select(each => each.Term with { Value = each.Term.Value * weights[each.Effect] })
            .Concat(potential.Select(term => term with { Value = term.Value * ofPotential }));
    }

    private IEnumerable<Term> GeometricMeans(Term[] there, Term[] back)
    {
        // A constraint that multiplies both rates needs no list of surroundings, however far it looks.
        bool IsAlike(Term one, Term other) =>
            Context(one).SequenceEqual(Context(other))
            && Math.Abs((one.Value / other.Value * back[0].Value / there[0].Value) - 1) < 1e-12;
        if (there.Length == back.Length && there.Zip(back, IsAlike).All(isAlike => isAlike))
        {
            return there.Zip(back, (one, other) => one with { Value = Math.Sqrt(one.Value * other.Value) });
        }

        IEnumerable<Factor[]> surroundings = there
            .Concat(back)
            .SelectMany(Context)
            .Select(factor => factor.Site)
            .Distinct()
            .Aggregate(Enumerable.Repeat(Array.Empty<Factor>(), 1), (heads, site) =>
                from head in heads
                from state in Enumerable.Range(0, Chain.States)
                select (Factor[])[.. head, new Factor(site, state, state)]
            );
        static double RateIn(Term[] terms, Factor[] around) =>
            terms.Where(term => Context(term).All(around.Contains)).Sum(term => term.Value);
        return from around in surroundings
               let mean = Math.Sqrt(RateIn(there, around) * RateIn(back, around))
               where mean > 0
               let factors = there[0].Factors.Except(Context(there[0])).Concat(around)
               select new Term(mean, [.. factors.OrderBy(factor => factor.Site)]);
    }
}

/// <summary>The generator at one field.</summary>
/// <param name="Whole">W.</param>
/// <param name="Slope">−∂W/∂s, whose mean is k.</param>
/// <param name="Curvature">∂²W/∂s².</param>
/// <param name="Fastest">The largest term of W.</param>
/// <param name="Steepest">The largest term of the slope.</param>
internal sealed record Tilted(
    ProductOperator Whole,
    ProductOperator Slope,
    ProductOperator Curvature,
    double Fastest,
    double Steepest
)
{
    private const double RoundingOfSite = 1e-15;

    /// <summary>The least that a residual does to them: it lowers θ by its square over the fastest rate.</summary>
    public Figures Residual(Reading reading)
    {
        double least = reading.Variance / Fastest;
        return new Figures(least, least * Steepest / Fastest, 0, least);
    }

    /// <summary>What rounding does to the figures of a reading.</summary>
    public Figures Rounding(Reading reading)
    {
        double share = RoundingOfSite * reading.Profile.Length / reading.Overlap;
        return new Figures(share * Fastest, share * Steepest, share * Steepest * Steepest / Fastest, share * Fastest);
    }
}
