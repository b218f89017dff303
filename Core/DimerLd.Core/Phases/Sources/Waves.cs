using DimerLd.Core.Guides;
using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// A wave of a conserved density, as long as the lattice: a jam, a separation into phases, or a ridge of a height. No local
/// guide holds it. It is proposed where what the tilt gains from it comes near to the cost of holding it up.
/// </summary>
internal static class Waves
{
    // A learned guide mostly holds a wave for this share of what the crude one spends.
    private const double LikelyPayoff = 0.7;

    // The gain for each site is the same on a smaller lattice, and the cost falls as the square of the wavelength.
    private static readonly int[] TrialSizeByDimension = [48, 16, 10];

    // So strong that the rules alone limit the wave.
    private const double Saturating = 8;

    // Too weak to raise a wave, but enough for learning to strengthen it where a phase leans towards one.
    private const double WeakWave = 0.1;

    private static readonly Finding NoNetwork = new(
        "only a pipeline with the window network seeks it",
        Remedy.OtherSettings,
        "Try the default pipeline with more seconds, or another seed, in a new folder."
    );

    /// <summary>Gives the other candidates the pooled terms that they need, and adds the waves that none of them is.</summary>
    public static IEnumerable<Candidate> Beside(IReadOnlyList<Candidate> others, Search search)
    {
        (Model model, (Wave Wave, double Payoff)[] favoured) = (search.Model, Favoured(search));
        if (favoured.Any(entry => double.IsNaN(entry.Payoff)))
        {
            favoured = [.. favoured.Where(entry => !double.IsNaN(entry.Payoff))];
            yield return new Candidate(search.Unused("untried wave"), sized => sized.Initial)
            {
                Obstacle = new(
                    "no guide that holds it can be run for these rules",
                    Remedy.OtherSettings,
                    "Try a smaller L."
                ),
            };
        }

        Wave[] waves = [.. favoured.Select(entry => entry.Wave)];
        bool IsLikeliest(Wave wave) => favoured.Any(entry => entry.Wave == wave && entry.Payoff > LikelyPayoff);
        bool canLearn = search.Pipeline.Network?.Optimisers is not null;
        Approach? FromStronger(Wave wave) =>
            wave.Index is int index && search.Pipeline is { EndsInRefinement: true, ServesEverySize: true }
                ? new Approach(index, false)
                : null;
        Wave? EndingIn(Candidate held) =>
            waves.FirstOrDefault(wave => canLearn && wave.CanEndIn(model.Grid, held.StartOn(model)));
        Wave?[] taken =
        [
            .. others.Select(other => other.IsHeld ? EndingIn(other) : waves.FirstOrDefault()?.Times(WeakWave)),
        ];
        foreach ((int index, Wave wave) in waves.Except(taken).OfType<Wave>().Index())
        {
            Guide guide = wave.GuideOn(model);
            var start = new Lazy<byte[]>(() => Raised(search, model, guide).First());
            yield return new Candidate(search.Unused(index == 0 ? "wave" : "other wave"), _ => start.Value)
            {
                Pooled = guide,
                Approach = FromStronger(wave),
                IsLikeliest = IsLikeliest(wave),
                ServesEverySize = false,
                Obstacle = canLearn ? null : NoNetwork,
            };
        }

        foreach ((Candidate other, Wave? wave) in others.Zip(taken))
        {
            yield return wave is null
                ? other
                : other with
                {
                    Pooled = wave.GuideOn(model),
                    Approach = other.IsHeld ? FromStronger(wave) : null,
                    IsLikeliest = IsLikeliest(wave),
                    ServesEverySize = false,
                };
        }
    }

    /// <summary>A candidate, and the same one from the weaker side if its guide is continued.</summary>
    public static IEnumerable<Candidate> FromBothSides(Candidate first, Search search) =>
        first.Approach is { } approach
            ?
            [
                first,
                first with
                {
                    Name = search.Unused($"{first.Name} from weaker"),
                    Approach = approach with { IsFromWeaker = true },
                    Repeats = first.Name,
                    IsLikeliest = false,
                    Set = null,
                },
            ]
            : [first];

    // A phase of so few states that its set converges has gained all that a wave could, and more.
    private static (Wave Wave, double Payoff)[] Favoured(Search search)
    {
        Model model = search.Model;
        if (search.RulesOutDomains)
        {
            return [];
        }

        if (SlowWaves.Jam(model, search.Field, search.Typical(model, Stationary.Name)) is { } jam)
        {
            return [(jam, double.PositiveInfinity)];
        }

        Model trial = model.Smaller(TrialSizeByDimension[model.Lattice.Cell.Dimensions - 1]) ?? model;
        Wave[] On(Model sized) => [.. SlowWaves.Smooth(sized, RandomStream.Derive(search.Seed, "waves"))];
        double[] payoffs = [.. On(trial).Select(wave => Payoff(search, trial, wave))];
        bool IsKept((Wave Wave, double Payoff) entry) =>
            double.IsNaN(entry.Payoff) || (entry.Payoff > Thresholds.LeastPayoff && CanReach(search, entry.Wave));
        return payoffs.Any(payoff => !(payoff <= Thresholds.LeastPayoff))
            ? [.. On(model).Zip(payoffs).Where(IsKept)]
            : [];
    }

    // θ is at most the largest λ without a guide that a phase meets, and a wave meets that at its highest.
    private static bool CanReach(Search search, Wave wave)
    {
        try
        {
            Guide guide = wave.Times(Saturating).GuideOn(search.Model);
            return PlainLambdas(search, search.Model, Raised(search, search.Model, guide, Saturating)).Max()
                > search.Bound;
        }
        catch (GuideDivergedException)
        {
            return true;
        }
    }

    private static double[] PlainLambdas(Search search, Model model, IEnumerable<byte[]> samples)
    {
        Walker walker = Guide.None.CreateWalker(model, search.Field);
        double LambdaOf(byte[] cells)
        {
            walker.Load(cells);
            return walker.LocalEigenvalue;
        }

        return [.. samples.Select(LambdaOf)];
    }

    /// <summary>What the tilt gains from a wave, over what its crude guide spends on holding it up; NaN if that cannot be run.</summary>
    private static double Payoff(Search search, Model trial, Wave wave)
    {
        try
        {
            Guide guide = wave.GuideOn(trial);
            Estimate MeanLambda(IEnumerable<byte[]> samples) => Estimate.MeanOf(PlainLambdas(search, trial, samples));
            byte[][] raised = [.. Raised(search, trial, guide)];
            (Estimate flat, Estimate waving) = (
                MeanLambda(Equilibrium.Samples(trial, RandomStream.Derive(search.Seed, "flat")).Take(Wave.Looks)),
                MeanLambda(raised)
            );
            double gain = waving.Exceeds(flat) > Thresholds.Consistent ? waving.Value - flat.Value : 0;
            double cost = raised.Average(cells => Divergence(trial, search.Field, guide, cells));
            return gain == 0 ? 0 : gain / cost * Math.Pow((double)search.Model.Lattice.Width / trial.Lattice.Width, 2);
        }
        catch (GuideDivergedException)
        {
            return double.NaN;
        }
    }

    /// <summary>The rate of relative entropy of the guided dynamics against the unguided. It has far less noise than λ.</summary>
    private static double Divergence(Model model, double field, Guide guide, byte[] cells)
    {
        Walker walker = guide.CreateWalker(model, field);
        walker.Load(cells);
        return model
            .MovesFrom(cells)
            .Sum(move =>
            {
                (double guided, double plain) = (
                    walker.GuidedRate(move),
                    move.Rate * Math.Exp(-field * model.Rules.Effects[move.Effect].Increment)
                );
                return (guided > 0 ? guided * Math.Log(guided / plain) : 0) - guided + plain;
            });
    }

    private static IEnumerable<byte[]> Raised(Search search, Model model, Guide guide, double strength = 1) =>
        Wave.Raised(
            guide.CreateWalker(model, search.Field),
            search.Typical(model, "wave"),
            search.Seed,
            search.Budget,
            strength
        );
}
