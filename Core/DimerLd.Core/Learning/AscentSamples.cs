using DimerLd.Core.Guides;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// One long run of the reference dynamics, looked at once a sweep: what a step up the variational bound needs. The
/// sums of a configuration are what the guide's parameters multiply in log ℓ.
/// </summary>
internal sealed class AscentSamples
{
    public const int Count = 3000;

    private const int SweepsToSettle = 50;

    public AscentSamples(Ansatz ansatz, byte[] start, ulong seed)
    {
        var random = new RandomStream(seed);
        Walker walker = ansatz.Walker;
        walker.Load(start);
        (Parameters, Sweep) = (ansatz.Parameters, walker.Model.MovesFrom(start).Count / walker.GuidedEscapeRate);
        (Sums, Changes) = (new float[Count * Parameters], new float[Count * Parameters]);
        walker.Advance(SweepsToSettle * Sweep, ref random);

        var series = new BatchSeries(["lambda"]);
        var visited = new List<(double EscapeRate, byte[] Cells)>();
        var snapshot = new byte[walker.SnapshotSize];
        for (int index = 0; index < Count; index++)
        {
            double logWeight = walker.Advance(Sweep / 2, ref random).LogWeight;
            visited.Add((walker.EscapeRate, walker.Cells.ToArray()));
            walker.Save(snapshot);
            FillRows(index, ansatz, ref random);
            walker.Restore(snapshot);
            Lambdas[index] = (logWeight + walker.Advance(Sweep / 2, ref random).LogWeight) / Sweep;
            series.Add([Lambdas[index]], 1);
        }

        Bound = new ChainAnalysis([series]).Analyse(means => means[0]).Estimate;
        Activity = visited.Average(state => state.EscapeRate);
        ActivitySpread = Math.Sqrt(visited.Average(state => Math.Pow(state.EscapeRate - Activity, 2)));
        Typical = visited.MinBy(state => Math.Abs(state.EscapeRate - Activity)).Cells;
    }

    public int Parameters { get; }

    /// <summary>The time between two looks.</summary>
    public double Sweep { get; }

    /// <summary>Indexed by look, then parameter.</summary>
    public float[] Sums { get; }

    /// <summary>What one trial jump does to the sums, scaled so that products sum to the Dirichlet form.</summary>
    public float[] Changes { get; }

    /// <summary>The mean of λ over the sweep around each look.</summary>
    public double[] Lambdas { get; } = new double[Count];

    /// <summary>The total ⟨λ⟩.</summary>
    public Estimate Bound { get; }

    /// <summary>The mean escape rate.</summary>
    public double Activity { get; }

    public double ActivitySpread { get; }

    /// <summary>A configuration to go on from. The last one might have just left the phase.</summary>
    public byte[] Typical { get; }

    private void FillRows(int index, Ansatz ansatz, ref RandomStream random)
    {
        Walker walker = ansatz.Walker;
        Span<float> sums = Sums.AsSpan(index * Parameters, Parameters);
        Span<float> changes = Changes.AsSpan(index * Parameters, Parameters);
        float scale = (float)Math.Sqrt(walker.GuidedEscapeRate / (2 * Count));
        ansatz.FillSums(sums);
        walker.Jump(ref random);
        ansatz.FillSums(changes);
        for (int parameter = 0; parameter < Parameters; parameter++)
        {
            changes[parameter] = scale * (changes[parameter] - sums[parameter]);
        }
    }
}
