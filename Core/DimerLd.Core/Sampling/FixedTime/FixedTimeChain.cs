using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling.FixedTime;

/// <summary>What one chain saw at one field.</summary>
/// <param name="Series">k and k² after every move.</param>
/// <param name="Proposed">The moves after burn-in, by their length in segments less one.</param>
/// <param name="Accepted">Those of them that were accepted.</param>
/// <param name="Sums">The sum of k up to each of <see cref="FixedTimeChain.Milestones"/>.</param>
/// <param name="Jumps">The jumps made, rejected ones included.</param>
/// <param name="Renewals">How often the whole trajectory was replaced.</param>
/// <param name="ForgotStart">Whether that first happened within the burn-in.</param>
internal sealed record ChainRecord(
    BatchSeries Series,
    long[] Proposed,
    long[] Accepted,
    double[] Sums,
    long Jumps,
    long Renewals,
    bool ForgotStart
)
{
    /// <summary>A few configurations from all over the run: one from an end and one from the middle each time.</summary>
    public IReadOnlyList<(byte[] End, byte[] Middle, double Lambda)> Glances { get; init; } = [];
}

/// <summary>One trajectory of fixed length, changed by moves of random length.</summary>
internal sealed class FixedTimeChain
{
    private const int Glances = 32;

    private readonly PathSampler sampler;
    private readonly PathSettings settings;
    private readonly int sites;
    private RandomStream random;

    public FixedTimeChain(Walker walker, PathSettings settings, ulong seed)
    {
        (this.settings, sites, random) = (settings, walker.Model.Lattice.Sites, new RandomStream(seed));
        Ends ends = settings.Ends == PathEnds.Open ? Ends.Open : Ends.Guided;
        sampler = new PathSampler(walker, settings.Time, settings.Segments, ends, RandomStream.Derive(seed, "paths"));
        sampler.StartByRunning(Equilibrium.Samples(walker.Model, RandomStream.Derive(seed, "start")).First());
    }

    private double K
    {
        get
        {
            int margin = settings.Ends == PathEnds.Open ? 0 : settings.Segments / 4;
            double observable = sampler.Path[settings.Segments - margin].Observable - sampler.Path[margin].Observable;
            return observable / (sampler.Step * (settings.Segments - (2 * margin)) * sites);
        }
    }

    /// <summary>
    /// The move counts at which progress is recorded: evenly spaced in their logarithm, and the last.
    /// </summary>
    public static int[] Milestones(int moves) =>
        [
            .. Enumerable
                .Range(0, 95)
                .Select(tenth => (int)Math.Min(moves, Math.Round(Math.Pow(10, tenth / 10.0))))
                .Distinct(),
        ];

    /// <summary>Sets the part of the field that acceptance alone enforces, and keeps the trajectory.</summary>
    public void Retilt(double tilt)
    {
        for (int index = 0; index <= settings.Segments; index++)
        {
            sampler.Path[index].LogWeight -= (tilt - sampler.ExtraTilt) * sampler.Path[index].Observable;
        }

        sampler.ExtraTilt = tilt;
    }

    public ChainRecord Run(int moves)
    {
        int longest = (int)Math.Clamp(Math.Round(settings.LongestMove / sampler.Step), 1, settings.Segments);
        (long[] proposed, long[] accepted) = (new long[longest], new long[longest]);
        int[] milestones = Milestones(moves);
        var glances = new List<(byte[], byte[], double)>();
        (var series, var sums) = (new BatchSeries(["k", "k^2"]), new List<double>());
        (long jumpsBefore, long renewalsBefore, double sum, bool forgotStart) = (
            sampler.Jumps,
            sampler.Renewals,
            0,
            false
        );
        for (int move = 1; move <= moves; move++)
        {
            int length = 1 + random.NextBelow(longest);
            bool shoots =
                settings.Moves == PathMoves.Both ? random.NextBelow(2) == 0 : settings.Moves == PathMoves.Shooting;
            Proposal proposal = shoots ? sampler.Shoot(length) : sampler.Shift(length);
            if (move > Thresholds.BurnIn * moves)
            {
                proposed[length - 1]++;
                accepted[length - 1] += proposal.Accepted ? 1 : 0;
            }
            else
            {
                forgotStart = sampler.Renewals > renewalsBefore;
            }

            if (move > Thresholds.BurnIn * moves && move % Math.Max(1, moves / Glances) == 0)
            {
                double lambda = (sampler.Path[settings.Segments].LogWeight - sampler.Path[0].LogWeight) / settings.Time;
                glances.Add(
                    (
                        sampler.CellsAt(glances.Count % 2 * settings.Segments),
                        sampler.CellsAt(settings.Segments / 2),
                        lambda
                    )
                );
            }

            double k = K;
            series.Add([k, k * k], 1);
            sum += k;
            if (move == milestones[sums.Count])
            {
                sums.Add(sum);
            }
        }

        return new ChainRecord(
            series,
            proposed,
            accepted,
            [.. sums],
            sampler.Jumps - jumpsBefore,
            sampler.Renewals - renewalsBefore,
            forgotStart
        )
        {
            Glances = glances,
        };
    }
}
