using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>
/// How rare a phase is in equilibrium, and the states on the way to it. Under detailed balance the untilted dynamics with
/// a power of its guide samples P_eq ℓ^2β. The relative entropy D of that against P_eq follows by thermodynamic integration,
/// and it takes about e^D trajectories to meet such states (Chatterjee and Diaconis, arXiv:1511.01437).
/// </summary>
/// <param name="model">The model.</param>
/// <param name="field">The tilt s.</param>
/// <param name="guide">The guide of the phase.</param>
/// <param name="start">One of its configurations.</param>
/// <param name="seed">The seed.</param>
internal sealed class Nucleation(Model model, double field, Guide guide, byte[] start, ulong seed)
{
    private const int Levels = 16;
    private const int Looks = 96;
    private const int SettlingLooks = 32;
    private const double SweepsBetweenLooks = 3;

    private readonly Level[] levels =
        model.HasDetailedBalance && guide.Tempered(1) != Guide.None ? Melt(model, field, guide, start, seed) : [];

    /// <summary>The trajectories that meet all those states which could move k by 1%; infinite if that is not known.</summary>
    /// <param name="gain">By how much the θ of the phase exceeds the sampled one.</param>
    /// <param name="time">The length T.</param>
    /// <param name="k">The sampled k.</param>
    public double TrajectoriesNeeded(double gain, double time, double k)
    {
        // A state gains at most its λ without a guide, as if it stayed for nothing. That is about s times its change of k.
        double GainOf(Level level) => level.Lambda - levels[0].Lambda;
        (double logNorm, double needed) = (
            0,
            levels is [.., var top] && GainOf(top) >= gain ? 1 : double.PositiveInfinity
        );
        foreach ((Level below, Level level) in levels.Zip(levels.Skip(1)))
        {
            logNorm += below.Above - below.Own + level.Own - level.Below;
            double entropy = (2 * level.Own) - logNorm;
            double share = Math.Exp((Math.Min(GainOf(level), gain) * time) - entropy);
            bool matters = share * Math.Min(1, Math.Abs(GainOf(level) / (field * k))) > Thresholds.MostUnseenShare;
            needed = matters ? Math.Max(needed, Math.Exp(entropy)) : needed;
        }

        return needed;
    }

    // It goes down from the phase, since one that is slow to melt then seems less rare than it is.
    private static Level[] Melt(Model model, double field, Guide guide, byte[] cells, ulong seed)
    {
        (var random, var levels, Walker plain) = (
            new RandomStream(seed),
            new Level[Levels + 1],
            Guide.None.CreateWalker(model, field)
        );
        Walker[] walkers =
        [
            .. Enumerable
                .Range(0, Levels + 1)
                .Select(level => guide.Tempered((double)level / Levels).CreateWalker(model, 0)),
        ];
        double LogWeight(int level, byte[] at)
        {
            Walker walker = walkers[Math.Clamp(level, 0, Levels)];
            walker.Load(at);
            return walker.LogWeight();
        }

        double Lambda(byte[] at)
        {
            plain.Load(at);
            return plain.LocalEigenvalue;
        }

        double interval =
            SweepsBetweenLooks * model.MovesFrom(cells).Count / new Configuration(model, cells).EscapeRate;
        for (int level = Levels; level >= 0; level--)
        {
            var looks = new List<byte[]>();
            walkers[level].Load(cells);
            while (looks.Count < SettlingLooks + Looks)
            {
                walkers[level].Advance(interval, ref random);
                looks.Add(cells = walkers[level].Cells.ToArray());
            }

            // A flat guide need not be 1.
            double Mean(int of) => looks.Skip(SettlingLooks).Average(at => LogWeight(of, at)) - LogWeight(0, cells);
            levels[level] = new(
                Mean(level - 1),
                Mean(level),
                Mean(level + 1),
                looks.Skip(SettlingLooks).Average(Lambda)
            );
        }

        return levels;
    }

    /// <summary>The means at one power: of log ℓ at the power below, at its own and at the one above, and of λ without a guide.</summary>
    private readonly record struct Level(double Below, double Own, double Above, double Lambda);
}
