using DimerLd.Core.Guides;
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
    private const int DrawsPerSample = 3;
    private const double NeighbourCount = 0.02;

    private readonly Model model;

    private readonly Dictionary<ulong, Sample> distinct = [];

    public RefinementSamples(Refinement task, Ansatz ansatz)
    {
        model = task.Model;

        // Each start has a population of its own, since a common one would die out where the guide is still poor.
        IReadOnlyList<byte[]>[] starts = [task.Survey.Positions, .. task.OtherStarts.Select(one => (byte[][])[one])];
        foreach ((int index, IReadOnlyList<byte[]> start) in starts.Index())
        {
            ulong seed = RandomStream.Derive(task.Seed, "population") + (ulong)index;
            DrawTilted(task, ansatz, start, task.Samples / starts.Length, seed);
        }

        AddNeighbours(task, ansatz);

        double draws = distinct.Values.Sum(sample => sample.Count);
        double typicalRate = distinct.Values.Sum(sample => sample.Count * sample.GuidedRate) / draws;
        double theta =
            distinct.Values.Where(sample => sample.Count >= 1).Sum(sample => sample.Count * sample.Lambda) / draws;

        // A visit adds (λ − θ)/R_ref to the log weight, so short-lived states matter less than their λ suggests.
        // Where R_ref is far too large, the second factor makes the misfit relative, so that it cannot swamp the rest.
        double Importance(Sample sample)
        {
            double rate = Math.Max(sample.GuidedRate, typicalRate);
            return typicalRate / rate * Math.Clamp(sample.GuidedRate - sample.Lambda + theta, typicalRate, rate) / rate;
        }

        Weighted[] Weigh(Func<Sample, double> count) =>
            [
                .. distinct
                    .Values.Where(sample => count(sample) > 1e-9)
                    .Select(sample => new Weighted(
                        sample.Cells,
                        sample.Lambda,
                        Math.Sqrt(count(sample)) * Importance(sample)
                    )),
            ];
        (Train, Test) = (Weigh(sample => sample.Count - sample.HeldOut), Weigh(sample => sample.HeldOut));
    }

    public Weighted[] Train { get; }

    public Weighted[] Test { get; }

    private void DrawTilted(Refinement task, Ansatz ansatz, IReadOnlyList<byte[]> start, int samples, ulong seed)
    {
        Walker walker = ansatz.Walker;
        var population = new Population(walker, Survey.PopulationSize, 0, seed);
        population.Start(start);
        int steps = (int)Math.Clamp(Math.Round(task.Survey.SweepTime / task.Survey.Step), 1, 8);
        (int mostLooks, int enough) = (DrawsPerSample * samples / Survey.PopulationSize, distinct.Count + samples);
        for (int look = 0; look < 20 || (distinct.Count < enough && look < mostLooks); look++)
        {
            for (int step = 0; step < steps; step++)
            {
                population.Resample();
                population.Advance(task.Survey.Step);
            }

            foreach (Member member in population.Members)
            {
                ulong signature = ansatz.Signature(member.Snapshot);
                if (!distinct.ContainsKey(signature))
                {
                    walker.Restore(member.Snapshot);
                }

                // Runs of looks are held out: single ones would be too like their neighbours in the training set.
                Count(signature, walker, 1, isHeldOut: look / 4 % 5 == 4);
            }
        }
    }

    // Without these, the variance could be made zero by walling off states that the population then never visits.
    private void AddNeighbours(Refinement task, Ansatz ansatz)
    {
        Walker walker = ansatz.Walker;
        var random = new RandomStream(RandomStream.Derive(task.Seed, "neighbours"));
        var snapshot = new byte[walker.SnapshotSize];
        Sample[] visited = [.. distinct.Values];
        Walker unguided = Guide.None.CreateWalker(model, 0);
        for (int draw = 0; draw < task.Samples / 2 && distinct.Count < task.Samples; draw++)
        {
            unguided.Load(visited[random.NextBelow(visited.Length)].Cells);
            for (int steps = 1; steps <= (draw % 3 == 0 ? 2 : 1) && unguided.EscapeRate > 0; steps++)
            {
                unguided.Jump(ref random);
                walker.Load(unguided.Cells);
                walker.Save(snapshot);
                Count(ansatz.Signature(snapshot), walker, Math.Pow(NeighbourCount, steps), isHeldOut: draw % 5 == 4);
            }
        }
    }

    private void Count(ulong signature, Walker walker, double count, bool isHeldOut)
    {
        if (!distinct.TryGetValue(signature, out Sample? sample))
        {
            distinct[signature] = sample = new Sample(
                walker.Cells.ToArray(),
                walker.LocalEigenvalue,
                walker.GuidedEscapeRate
            );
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
