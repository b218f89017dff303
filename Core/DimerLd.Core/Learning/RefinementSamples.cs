using System.Runtime.InteropServices;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Learning;

/// <summary>
/// The configurations over which a refinement makes λ constant. The exact guide does that on any set, so they need not
/// follow an exact distribution. They come from a tilted population, which keeps an ordered start from melting. Where
/// few states dominate, repeats count by their square root and neighbours fill the rest, so that the rare states which
/// would spoil error bars are learned too.
/// </summary>
internal sealed class RefinementSamples
{
    private const int DrawsPerSample = 8;
    private const double NeighbourCount = 0.1;

    private readonly Model model;
    private readonly double field;
    private readonly Dictionary<ulong, Sample> distinct = [];
    private readonly double outlier = double.PositiveInfinity;

    public RefinementSamples(Refinement task, WindowGuide guide, WindowSpace space)
    {
        (model, field) = (task.Model, task.Field);
        var walker = (WindowWalker)guide.CreateWalker(model, field);
        DrawTilted(task, walker, space);
        AddNeighbours(task, walker, space);

        // A visit adds (λ − θ)/R_ref to the log weight, so short-lived states matter less than their λ suggests.
        double typicalRate = distinct.Values.Sum(sample => sample.Count * sample.GuidedRate) / distinct.Values.Sum(sample => sample.Count);
        Weighted[] Weigh(Func<Sample, double> count) =>
        [
            .. distinct.Values.Where(sample => count(sample) > 0).Select(sample =>
                new Weighted(sample.Cells, sample.Lambda, Math.Sqrt(count(sample)) * typicalRate / Math.Max(sample.GuidedRate, typicalRate))),
        ];
        (Train, Test) = (Weigh(sample => sample.Count - sample.HeldOut), Weigh(sample => sample.HeldOut));
        outlier = 3 * Math.Sqrt(Loss(Train));
    }

    public Weighted[] Train { get; }

    public Weighted[] Test { get; }

    /// <summary>The weight that makes least squares follow the loss.</summary>
    public double RobustWeight(Weighted sample, double mean) => sample.Weight * Math.Min(1, outlier / Math.Abs(sample.Lambda - mean));

    /// <summary>The weighted variance of λ, with Huber's gentler penalty on outliers.</summary>
    public double Loss(Weighted[] samples)
    {
        double total = samples.Sum(sample => sample.Weight);
        double mean = samples.Sum(sample => sample.Weight * sample.Lambda) / total;
        double Penalty(double gap) => gap <= outlier ? gap * gap : outlier * ((2 * gap) - outlier);
        return samples.Sum(sample => sample.Weight * Penalty(Math.Abs(sample.Lambda - mean))) / total;
    }

    /// <summary>The loss under another guide, or infinity if that cannot run.</summary>
    public double Loss(Weighted[] samples, Guide guide)
    {
        try
        {
            Walker walker = guide.CreateWalker(model, field);
            double loss = Loss([.. samples.Select(sample =>
            {
                walker.Load(sample.Cells);
                return sample with { Lambda = walker.LocalEigenvalue };
            })]);
            return double.IsNaN(loss) ? double.PositiveInfinity : loss;
        }
        catch (GuideDivergedException)
        {
            return double.PositiveInfinity;
        }
    }

    private void DrawTilted(Refinement task, WindowWalker walker, WindowSpace space)
    {
        var population = new Population(walker, Survey.PopulationSize, 0, RandomStream.Derive(task.Seed, "population"));
        population.Start(task.Survey.Positions);
        int steps = (int)Math.Clamp(Math.Round(task.Survey.SweepTime / task.Survey.Step), 1, 8);
        int mostLooks = DrawsPerSample * task.Samples / Survey.PopulationSize;
        for (int look = 0; look < 20 || (distinct.Count < task.Samples && look < mostLooks); look++)
        {
            for (int step = 0; step < steps; step++)
            {
                population.Resample();
                population.Advance(task.Survey.Step);
            }

            foreach (Member member in population.Members)
            {
                ReadOnlySpan<ushort> windows = MemoryMarshal.Cast<byte, ushort>(member.Snapshot.AsSpan(walker.WindowsOffset));
                ulong signature = WindowFeatures.Signature(space, windows[..model.Grid.Count]);
                if (!distinct.ContainsKey(signature))
                {
                    walker.Restore(member.Snapshot);
                }

                // Runs of looks are held out: single ones would be too like their neighbours in the training set.
                Count(signature, walker, 1, isHeldOut: look / 4 % 5 == 4);
            }
        }
    }

    private void AddNeighbours(Refinement task, WindowWalker walker, WindowSpace space)
    {
        var random = new RandomStream(RandomStream.Derive(task.Seed, "neighbours"));
        Sample[] visited = [.. distinct.Values];
        int room = Math.Min(task.Samples - visited.Length, (4 * visited.Length) + 40);
        for (int draw = 0; draw < room; draw++)
        {
            byte[] cells = visited[random.NextBelow(visited.Length)].Cells;
            List<Move> moves = model.MovesFrom(cells);
            walker.Load(model.After(cells, moves[random.NextBelow(moves.Count)]));
            Count(WindowFeatures.Signature(space, walker.Windows), walker, NeighbourCount, isHeldOut: draw % 5 == 4);
        }
    }

    private void Count(ulong signature, Walker walker, double count, bool isHeldOut)
    {
        if (!distinct.TryGetValue(signature, out Sample? sample))
        {
            distinct[signature] = sample = new Sample(walker.Cells.ToArray(), walker.LocalEigenvalue, walker.GuidedEscapeRate);
        }

        sample.Count += count;
        sample.HeldOut += isHeldOut ? count : 0;
    }

    /// <summary>A configuration, its λ, and its weight in the loss.</summary>
    internal readonly record struct Weighted(byte[] Cells, double Lambda, double Weight);

    private sealed record Sample(byte[] Cells, double Lambda, double GuidedRate)
    {
        public double Count { get; set; }

        public double HeldOut { get; set; }
    }
}
