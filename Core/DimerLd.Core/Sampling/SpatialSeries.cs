using DimerLd.Core.Models;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Sampling;

/// <summary>One chain's measurements of profiles and correlations.</summary>
internal sealed class SpatialSeries(SpatialMeasure measure)
{
    // A batch has numbers for every site, so there are fewer than for other quantities.
    private const int Batches = 32;

    private readonly BatchSeries series = new(measure.Moments, Batches);
    private readonly double[] moments = new double[measure.Moments];

    /// <summary>The tables from some chains, or null if those are too short.</summary>
    /// <param name="chains">Their series.</param>
    /// <param name="renewals">How often they replaced all that they remember, in all.</param>
    /// <param name="widening">The factor on the errors that allows for a finite T.</param>
    /// <param name="typical">One of their configurations.</param>
    public static SpatialTables? Tables(
        IReadOnlyList<SpatialSeries> chains,
        long renewals,
        double widening,
        byte[] typical
    )
    {
        var analysis = new ChainAnalysis([.. chains.Select(chain => chain.series)]);
        return analysis.IsEmpty
            ? null
            : chains[0].Tables(analysis, 1.0 / (Thresholds.SamplesPerRenewal * renewals), widening, typical);
    }

    public static SpatialTables? Tables(IReadOnlyList<Chain> chains, double widening) =>
        chains[0].Spatial is null
            ? null
            : Tables(
                [.. chains.Select(chain => chain.Spatial!)],
                chains.Sum(chain => chain.Renewals),
                widening,
                chains[0].Position
            );

    /// <summary>Adds one measurement: the mean over some configurations, whose shares sum to 1.</summary>
    public void Add(IEnumerable<(byte[] Cells, double Share)> sample, double weight)
    {
        Array.Clear(moments);
        foreach ((byte[] cells, double share) in sample)
        {
            measure.Add(cells, share, moments);
        }

        series.Add(moments, weight);
    }

    public void Write(BinaryWriter writer) => series.Write(writer);

    public void Read(BinaryReader reader) => series.Read(reader, null);

    private SpatialTables Tables(ChainAnalysis analysis, double unseen, double widening, byte[] typical) =>
        measure.Tables(
            [
                .. analysis
                    .AnalyseAll(measure.Entries)
                    .Select(entry => new Estimate(entry.Value, widening * HeavyTails.Widen(entry).Error)),
            ],
            unseen,
            typical
        );
}
