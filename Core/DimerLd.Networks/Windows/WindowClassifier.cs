using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Collective;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Learning;
using static DimerLd.Networks.AlignedTensors;
using static TorchSharp.torch;

namespace DimerLd.Networks;

/// <summary>Trains the window network as the classifier of one feedback round, by Adam on the cross entropy.</summary>
internal static class WindowClassifier
{
    private const int MostEpochs = 200;
    private const int EpochsBetweenTests = 5;
    private const int Patience = 5;

    // Many parameters of a pooled field move the logit alike, so each takes smaller steps.
    private const double FieldScale = 0.2;

    public static Trained Train(WindowSpace space, WindowGuide current, Classification task)
    {
        using var scope = NewDisposeScope();
        using var network = new WindowModule(space, current.TableFor(space), task.Seed);
        return Fit(network, space, current, task);
    }

    /// <summary>Trains the module, and returns its guide at the epoch with the least held-out loss.</summary>
    public static Trained Fit(WindowModule network, WindowSpace space, WindowGuide current, Classification task)
    {
        using var scope = NewDisposeScope();
        PoolSlopes? pool = current.Pool is null ? null : new PoolSlopes((PoolWalker)current.CreateWalker(space, 0));
        var train = new Batch(space, current, pool, task, set => set.All.Take(set.TrainCount), null);
        var test = new Batch(space, current, pool, task, set => set.All.Skip(set.TrainCount), train);

        // The logit is taken as linear in the pooled field, as it is while the same shifts stay likely.
        var field = nn.Parameter(zeros(pool?.Parameters ?? 0));
        var intercept = nn.Parameter(zeros(1));

        // A logit sums over all positions, so its spread for a given change of weights grows as their square root.
        double rate = 0.25 / Math.Sqrt(task.Model.Lattice.Sites);
        double interceptScale = 0.2 / rate;

        // On large lattices the classes barely overlap, and without decay the weights would follow the noise.
        double decay = 1e-3 * task.Model.Lattice.Sites * Math.Min(1, task.Model.Lattice.Sites / 400.0);
        var optimiser = new Adam([.. network.parameters(), intercept, field]);
        (double[] Table, double[] Field, Fit Fit) best = ([], [], new Fit(0, double.PositiveInfinity, 0, 0));
        for (int epoch = 0, misses = 0; epoch <= MostEpochs && misses < Patience; epoch++)
        {
            using var epochScope = NewDisposeScope();
            (Tensor correction, Tensor shift) = (
                cat([network.Correction(), field.Times(FieldScale)]),
                intercept.Times(interceptScale)
            );
            Tensor logits = train.Logits(correction, shift);
            Tensor loss = train.Loss(logits);
            if (epoch % EpochsBetweenTests == 0)
            {
                Tensor heldOut = test.Logits(correction, shift);
                double testLoss = test.Loss(heldOut).item<float>();
                bool improved = testLoss < best.Fit.TestLoss;
                misses = improved ? 0 : misses + 1;

                // Once the guide is close, Adam's first steps are larger than all that is left to learn.
                rate *= improved ? 1 : 0.5;
                best = improved
                    ? (
                        network.Compile(),
                        [.. field.detach().@double().Times(FieldScale).data<double>()],
                        new Fit(loss.item<float>(), testLoss, train.Accuracy(logits), test.Accuracy(heldOut))
                    )
                    : best;
            }

            loss.Plus(network.SquaredLength().Plus(field.SumOfSquares()).Times(decay)).backward();
            optimiser.Step(rate);
        }

        return best.Table.Length > 0
            ? new Trained(
                new WindowGuide(space, best.Table, current.Pairs, pool?.Moved(current.Pool!, best.Field)),
                best.Fit
            )
            : throw new GuideDivergedException("its loss is not a number");
    }

    /// <summary>How often each class occurs in a configuration.</summary>
    public static float[] ClassCounts(WindowSpace space, ushort[] windows)
    {
        var counts = new float[space.ClassKeys.Length];
        foreach (ushort state in windows)
        {
            counts[space.ClassOf[state]]++;
        }

        return counts;
    }

    /// <summary>One row for each distinct sample, with how often it carried each label.</summary>
    private sealed class Batch
    {
        private readonly Tensor meanCounts;
        private readonly Tensor meanOffset;
        private readonly Tensor counts;
        private readonly Tensor offsets;
        private readonly Tensor tilted;
        private readonly Tensor others;

        public Batch(
            WindowSpace space,
            WindowGuide current,
            PoolSlopes? pool,
            Classification task,
            Func<SampleSet, IEnumerable<byte[]>> part,
            Batch? centre
        )
        {
            var rows = new Dictionary<ulong, (byte[] Cells, float[] Counts, float[] Labels)>();
            foreach ((int label, SampleSet set) in ((SampleSet[])[task.Others, task.Tilted]).Index())
            {
                foreach (byte[] cells in part(set))
                {
                    TimeLimit.Check();
                    ushort[] windows = space.Read(cells);
                    ulong signature = WindowFeatures.Signature(space, windows);
                    if (!rows.TryGetValue(signature, out var row))
                    {
                        rows[signature] = row = (
                            cells,
                            [.. ClassCounts(space, windows), .. pool?.SumsOf(cells) ?? []],
                            new float[2]
                        );
                    }

                    row.Labels[label]++;
                }
            }

            Walker? walker = task.Baseline == task.Current ? null : current.CreateWalker(task.Model, 0);
            float Inherited(byte[] cells)
            {
                walker?.Load(cells);
                return (float)(task.Power * (walker?.LogWeight() ?? 0));
            }

            float total = rows.Values.Sum(row => row.Labels.Sum());
            others = Aligned([.. rows.Values.Select(row => row.Labels[0] / total)]);
            tilted = Aligned([.. rows.Values.Select(row => row.Labels[1] / total)]);
            Tensor rawCounts = Aligned(
                    [.. rows.Values.SelectMany(row => row.Counts)],
                    [rows.Count, space.ClassKeys.Length + (pool?.Parameters ?? 0)]
                )
                .Times(task.Power);
            Tensor rawOffsets = Aligned([.. rows.Values.Select(row => Inherited(row.Cells))]);
            meanCounts = centre?.meanCounts ?? others.Plus(tilted).matmul(rawCounts);
            meanOffset = centre?.meanOffset ?? others.Plus(tilted).dot(rawOffsets);
            (counts, offsets) = (rawCounts - meanCounts, rawOffsets - meanOffset);
        }

        public Tensor Logits(Tensor correction, Tensor shift) => counts.mv(correction).Plus(offsets).Plus(shift);

        public Tensor Loss(Tensor logits) => -tilted.dot(logits.log_sigmoid()) - others.dot((-logits).log_sigmoid());

        public double Accuracy(Tensor logits) => where(logits > zeros(1), tilted, others).sum().item<float>();
    }
}
