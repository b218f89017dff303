using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>
/// Transition path sampling at a trajectory length and for a number of moves that the caller chooses.
/// </summary>
/// <example><code>PathSampling.Run(new DimerModel(6), 0.5, Guide.None, new PathSettings(10)).K</code></example>
public static class PathSampling
{
    /// <summary>
    /// Samples under a guide. Each chain starts from a run of the reference dynamics out of equilibrium.
    /// </summary>
    /// <exception cref="InputException">A setting is out of range, or the model has no detailed balance.</exception>
    /// <exception cref="ArithmeticException">The guide's rates are not finite.</exception>
    public static PathResult Run(Model model, double s, Guide guide, PathSettings settings)
    {
        model.CheckField(s);
        settings.Check();
        guide.CheckServes(model);
        var records = new ChainRecord[settings.Chains];
        try
        {
            new Workers(settings.Threads).For(
                settings.Chains,
                chain =>
                    records[chain] = new FixedTimeChain(
                        guide.CreateWalker(model, s),
                        settings,
                        SeedOf(settings, s, chain)
                    ).Run(MovesOf(settings))
            );
        }
        catch (GuideDivergedException error)
        {
            throw new ArithmeticException(error.Message, error);
        }

        return Summarise(s, settings, records, s == 0 ? 0 : Missed(guide.CreateWalker(model, s), settings, records));
    }

    /// <summary>
    /// Standard TPS: the model's own dynamics proposes, and min(1, e^(−sΔK)) accepts. The chains visit the fields in
    /// order, and each field starts from the trajectories that the one before left.
    /// </summary>
    /// <exception cref="InputException">A setting is out of range, or the model has no detailed balance.</exception>
    public static IReadOnlyList<PathResult> Anneal(Model model, IReadOnlyList<double> fields, PathSettings settings)
    {
        CheckFields(fields);
        settings.Check();
        var records = new ChainRecord[settings.Chains][];
        new Workers(settings.Threads).For(
            settings.Chains,
            index =>
            {
                Walker walker = Guide.None.CreateWalker(model, 0);
                var chain = new FixedTimeChain(walker, settings, SeedOf(settings, fields[^1], index));
                records[index] = new ChainRecord[fields.Count];
                for (int field = 0; field < fields.Count; field++)
                {
                    chain.Retilt(fields[field]);
                    records[index][field] = chain.Run(MovesOf(settings));
                }
            }
        );
        return [.. fields.Select((s, field) => Summarise(s, settings, [.. records.Select(chain => chain[field])], 0))];
    }

    internal static void CheckFields(IReadOnlyList<double> fields)
    {
        InputException.Require(
            fields.Count is > 0 and <= Limits.Points,
            $"A run takes 1 to {Limits.Points:N0} fields, not {fields.Count}."
        );
        foreach (double s in fields)
        {
            Limits.CheckField(s);
        }
    }

    private static int MovesOf(PathSettings settings) => settings.Iterations / settings.Chains;

    // The field enters the seed, so that the errors along a curve are independent.
    private static ulong SeedOf(PathSettings settings, double s, int chain) =>
        RandomStream.Derive(
            RandomStream.Derive((ulong)settings.Seed, "field", (long)Math.Round(s * 1e9)),
            "chain",
            chain
        );

    // What states that the guide hides, in the middle or at free ends, could add to k per site.
    private static double Missed(Walker walker, PathSettings settings, ChainRecord[] chains)
    {
        var glances = chains.SelectMany(chain => chain.Glances).ToList();
        long jumps = chains.Sum(chain => chain.Jumps);
        double covered = settings.Iterations * Math.Min(settings.LongestMove, settings.Time) / 2;
        double inMiddle = HiddenStates
            .Missed(
                walker,
                count => glances.Select(glance => glance.Middle).Take(count),
                jumps,
                glances.Average(glance => glance.Lambda),
                covered
            )
            .K;
        double atEnds =
            settings.Ends == PathEnds.Open
                ? HiddenEnds.Missed(
                    walker,
                    [.. glances.Select(glance => glance.End)],
                    settings.Iterations,
                    settings.Time
                ) / settings.Time
                : 0;
        return (inMiddle + atEnds) / walker.Model.Lattice.Sites;
    }

    private static PathResult Summarise(double s, PathSettings settings, ChainRecord[] chains, double missed)
    {
        var analysis = new ChainAnalysis([.. chains.Select(chain => chain.Series)]);
        Analysed k = HeavyTails.Widen(analysis.Analyse(means => means[0]));
        long Total(Func<ChainRecord, long> count) => chains.Sum(count);
        CutAcceptance AtLength(int index)
        {
            long proposed = Total(chain => chain.Proposed[index]);
            double cut = (index + 1) * settings.Time / settings.Segments;
            return new CutAcceptance(cut, proposed, (double)Total(chain => chain.Accepted[index]) / proposed);
        }

        return new PathResult(s, k.Estimate.Widened(missed), Doubt(k, chains, missed))
        {
            EffectiveSamples = analysis.Value(means => means[1] - (means[0] * means[0])) / (k.Error * k.Error),
            Acceptance = (double)Total(chain => chain.Accepted.Sum()) / Total(chain => chain.Proposed.Sum()),
            AcceptanceByCut = [.. Enumerable.Range(0, chains[0].Proposed.Length).Select(AtLength)],
            Progress = [.. Progress(FixedTimeChain.Milestones(MovesOf(settings)), chains)],
        };
    }

    private static IEnumerable<PathProgress> Progress(int[] milestones, ChainRecord[] chains)
    {
        (int movesBefore, double sumBefore) = (0, 0);
        foreach ((int index, int moves) in milestones.Index())
        {
            double sum = chains.Average(chain => chain.Sums[index]);
            yield return new PathProgress(moves, (sum - sumBefore) / (moves - movesBefore), sum / moves);
            (movesBefore, sumBefore) = (moves, sum);
        }
    }

    private static string? Doubt(Analysed k, ChainRecord[] chains, double missed)
    {
        var evidence = new ChainEvidence(
            [k],
            chains.Sum(chain => chain.Jumps),
            chains.Min(chain => chain.Renewals),
            chains.All(chain => chain.ForgotStart)
        )
        {
            Hidden = missed / k.Error,
        };
        return ChainChecks.Apply(evidence) is [var finding, ..]
            ? $"Not converged: {finding.Cause}. Try more iterations or a better guide."
            : null;
    }
}
