using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// With no guide, short trajectories lose an ordered phase, and feedback then learns only the melt. An exp(D·R) is
/// crude, but it keeps the phase long enough for a classifier to learn what holds it.
/// </summary>
internal static class Confinement
{
    private const double FarQuieter = 6;
    private const double LeastStrength = 0.6;
    private const double MostStrength = 2;

    /// <summary>The guide to begin with if the start is far less active than equilibrium, or else null.</summary>
    public static Guide? For(LearningContext context)
    {
        Model model = context.Model;
        List<Move> moves = model.MovesFrom(context.Start);
        byte[] typical = Equilibrium.Samples(model, RandomStream.Derive(context.Seed, "confine")).First();
        double strength = Math.Clamp(Math.Abs(context.Field), LeastStrength, MostStrength);
        return new Configuration(model, typical).EscapeRate > FarQuieter * moves.Sum(move => move.Rate)
            ? Guide.EscapeRate(-strength / moves.Average(move => move.Rate))
            : null;
    }
}
