using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Statistics;

/// <summary>An estimate with the figures that say whether to believe it.</summary>
/// <param name="Estimate">The value and its error.</param>
/// <param name="RHat">The split R̂ of Gelman and Rubin: near 1 when the halves of all chains agree.</param>
/// <param name="IndependentBatches">How many independent batches the error rests on.</param>
internal readonly record struct Analysed(Estimate Estimate, double RHat, double IndependentBatches)
{
    /// <summary>How many Gaussian batches would tell the variance as well. It is small where a few bursts make most of it.</summary>
    public double Bursts { get; init; } = double.PositiveInfinity;

    /// <summary>How far the half of a chain that strays most lies from the value.</summary>
    public double Stray { get; init; }

    public double Value => Estimate.Value;

    public double Error => Estimate.Error;
}

/// <summary>
/// Errors of any smooth function of means, from the batches of independent chains. The jackknife turns the function
/// into one number a batch, and Geyer's initial monotone sequence (Statistical Science 7, 473) sums what correlation
/// is left between batches. Disagreement between chains counts as correlation, so it widens the error.
/// </summary>
internal sealed class ChainAnalysis
{
    private const int FewestBatches = 8;

    private readonly double[][][] batches;
    private readonly double[] total;
    private readonly int leastLags;
    private double[][][]? meansWithoutBatch;

    /// <param name="chains">The batches.</param>
    /// <param name="echo">The share of a chain's length after which a measurement can recur, however quickly others fade.</param>
    public ChainAnalysis(IReadOnlyList<BatchSeries> chains, double echo = 0)
    {
        leastLags = (int)Math.Ceiling(echo * chains.Min(chain => chain.Count));
        batches =
        [
            .. chains.Select(chain =>
                Enumerable
                    .Range(0, chain.Count)
                    .Skip((int)Math.Ceiling(Thresholds.BurnIn * chain.Count))
                    .Select(batch => chain[batch].ToArray())
                    .ToArray()
            ),
        ];
        total = IsEmpty
            ? []
            :
            [
                .. Enumerable
                    .Range(0, batches[0][0].Length)
                    .Select(index => batches.Sum(chain => chain.Sum(batch => batch[index]))),
            ];
    }

    /// <summary>Whether some chain is too short to say anything.</summary>
    public bool IsEmpty => batches.Any(chain => chain.Length < FewestBatches);

    public double Value(Func<double[], double> function) => IsEmpty ? double.NaN : function(Means(total));

    public Analysed Analyse(Func<double[], double> function) =>
        IsEmpty ? new Analysed(Estimate.Missing, double.NaN, 0) : Summarise(Value(function), Influence(function));

    /// <summary>Analyses every component of a function, which is evaluated only once for each batch.</summary>
    public Analysed[] AnalyseAll(Func<double[], double[]> function)
    {
        (double[] values, int count) = (function(Means(total)), batches.Sum(chain => chain.Length));
        double[][][] without = Array.ConvertAll(
            batches,
            chain => Array.ConvertAll(chain, one => function(MeansWithout(one)))
        );
        double[][] InfluenceOn(int index) =>
            Array.ConvertAll(
                without,
                chain => Array.ConvertAll(chain, left => (count - 1) * (values[index] - left[index]))
            );
        return [.. values.Select((value, index) => Summarise(value, InfluenceOn(index)))];
    }

    /// <summary>The multiple of a control that takes the most variance out of a function when it is added.</summary>
    public double BestMultiple(Func<double[], double> function, Func<double[], double> control)
    {
        double[] Flat(Func<double[], double> chosen) =>
            IsEmpty ? [] : [.. Influence(chosen).SelectMany(chain => chain)];
        (double[] target, double[] offered) = (Flat(function), Flat(control));
        return -target.Zip(offered, (one, other) => one * other).Sum() / offered.Sum(value => value * value);
    }

    /// <summary>The longest stretch in which a chain counted no event of a kind, in the events that so long mostly holds.</summary>
    public double LongestDrought(int counted)
    {
        int longest = 0;
        foreach (double[][] chain in batches)
        {
            int dry = 0;
            foreach (double[] batch in chain)
            {
                dry = batch[counted] == 0 ? dry + 1 : 0;
                longest = Math.Max(longest, dry);
            }
        }

        return IsEmpty ? 0 : longest * total[counted] / batches.Sum(chain => chain.Length);
    }

    private Analysed Summarise(double value, double[][] influence)
    {
        int count = influence.Sum(chain => chain.Length);
        double variance = Autocovariance(influence, 0);
        if (variance == 0)
        {
            return new Analysed(new Estimate(value, 0), 1, count);
        }

        double kurtosis = influence.Sum(chain => chain.Sum(one => Math.Pow(one * one / variance, 2))) / count;
        double correlationTime = CorrelationTime(influence, variance);
        return new Analysed(
            new Estimate(value, Math.Sqrt(variance * correlationTime / (count - 1))),
            SplitRHat(influence),
            count / correlationTime
        )
        {
            Bursts = 2 * count / Math.Max(kurtosis - 1, 1),
            Stray = Halves(influence).Max(half => Math.Abs(half.Average())),
        };
    }

    private static double[] Means(double[] sums) => [.. sums.Select(sum => sum / sums[^1])];

    private static double Autocovariance(double[][] chains, int lag) =>
        chains.Sum(chain => Enumerable.Range(0, chain.Length - lag).Sum(index => chain[index] * chain[index + lag]))
        / chains.Sum(chain => chain.Length - lag);

    private double CorrelationTime(double[][] chains, double variance)
    {
        (double time, double previous) = (-1, double.PositiveInfinity);
        for (int lag = 0; lag + 1 < chains.Min(chain => chain.Length) / 2; lag += 2)
        {
            double pair = (Autocovariance(chains, lag) + Autocovariance(chains, lag + 1)) / variance;
            if (pair <= 0)
            {
                break;
            }

            previous = Math.Min(previous, pair);
            time += 2 * previous;
        }

        // The sequence stops at the first gap, and would miss an echo beyond it.
        IEnumerable<int> lags = Enumerable.Range(1, Math.Min(leastLags, chains.Min(chain => chain.Length) / 4));
        return Math.Max(Math.Max(1, time), 1 + (2 * lags.Sum(lag => Autocovariance(chains, lag)) / variance));
    }

    private static double[][] Halves(double[][] chains) =>
        [.. chains.SelectMany(chain => (double[][])[chain[..(chain.Length / 2)], chain[(chain.Length / 2)..]])];

    private static double SplitRHat(double[][] chains)
    {
        static double Variance(double[] values)
        {
            double mean = values.Average();
            return values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1);
        }

        double[][] halves = Halves(chains);
        double length = halves.Average(half => half.Length);
        return Math.Sqrt(
            ((length - 1) / length) + (Variance([.. halves.Select(half => half.Average())]) / halves.Average(Variance))
        );
    }

    private double[][] Influence(Func<double[], double> function)
    {
        (double value, int count) = (Value(function), batches.Sum(chain => chain.Length));
        meansWithoutBatch ??= [.. batches.Select(chain => Array.ConvertAll(chain, MeansWithout))];
        return
        [
            .. meansWithoutBatch.Select(chain =>
                Array.ConvertAll(chain, means => (count - 1) * (value - function(means)))
            ),
        ];
    }

    private double[] MeansWithout(double[] batch) => Means([.. total.Zip(batch, (all, one) => all - one)]);
}
