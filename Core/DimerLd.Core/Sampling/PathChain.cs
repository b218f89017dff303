using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling;

/// <summary>Measures the long-time ensemble by sliding one trajectory with guided ends.</summary>
internal sealed class PathChain(
    Walker walker,
    ChainPlan plan,
    IReadOnlyList<Observable> observables,
    SpatialMeasure? spatial,
    ulong seed
) : Chain(walker, plan, observables, spatial)
{
    private const int StepsPerObservation = 8;

    private readonly PathSampler sampler = new(walker, plan.Time, plan.Segments, Ends.Guided, seed);
    private readonly bool countsJumps = walker.Model.Rules.CountsJumps;
    private readonly int exactSegments = EndActivity.Suits(walker, plan)
        ? EndActivity.ExactSegments(walker.Model, plan)
        : plan.Segments;

    public override long Renewals => sampler.Renewals;

    public override long Jumps => sampler.Jumps;

    public override byte[] Position => sampler.CellsAt(Plan.Segments / 2);

    public override void Start(IReadOnlyList<byte[]> positions) => sampler.StartHeld(positions[0], Plan.Theta);

    public override double[] Signal() =>
        [
            .. Enumerable
                .Range(0, Plan.Segments)
                .Select(index => (Integral(sampler.Path[index + 1]) - Integral(sampler.Path[index])) / sampler.Step),
        ];

    public override IEnumerable<byte[]> Frames(int most) =>
        Enumerable
            .Range(0, Plan.Segments + 1)
            .Where(index => index % StepsBetweenFrames(most) == 0)
            .Select(sampler.CellsAt);

    public override IEnumerable<byte[]> Samples(int count) =>
        Enumerable.Range(0, count).Select(index => index * Plan.Segments / count).Distinct().Select(sampler.CellsAt);

    public override void Settle() => sampler.Settle();

    public override void Write(BinaryWriter writer)
    {
        base.Write(writer);
        sampler.Write(writer);
        writer.WriteArray<double>(Measured.AsSpan(Quantity.Count));
    }

    public override void Read(BinaryReader reader, int version)
    {
        base.Read(reader, version);
        sampler.Read(reader);
        reader.ReadArray<double>().CopyTo(Measured, Quantity.Count);
    }

    protected override double Move()
    {
        (Trajectory path, int segments) = (sampler.Path, Plan.Segments);
        if (Steps % (segments / 2) == 0)
        {
            sampler.RedrawLevel();
        }

        (long renewals, Proposal proposal) = (Renewals, sampler.Slide());
        Span<double> measured = Measured.AsSpan(0, Quantity.Count);
        measured.Clear();

        // Bennett's acceptance ratio between adding a segment and dropping one. Unlike λ at the ends, it is bounded.
        double typical = Plan.Theta * sampler.Step;
        measured[Quantity.Growth] = 1 / (1 + Math.Exp(typical - proposal.Grown));
        measured[Quantity.Decay] = 1 / (1 + Math.Exp(proposal.Dropped - typical));
        measured[Quantity.Accepted] = proposal.Accepted ? 1 : 0;
        measured[Quantity.Renewed] = Renewals - renewals;
        Profile.AddLambda(measured, path[0].LocalEigenvalue - Plan.Theta, 0.5);
        Profile.AddLambda(measured, path[segments].LocalEigenvalue - Plan.Theta, 0.5);
        EndActivity.Add(measured, path, -1, Plan, exactSegments);
        EndActivity.Add(measured, path, 1, Plan, exactSegments);
        Span<double> integral = stackalloc double[9];
        for (int eighth = 0; eighth < integral.Length; eighth++)
        {
            integral[eighth] = Integral(path[eighth * (segments / 8)]);
        }

        Profile.Add(measured, integral, Plan.Time, 0.5, 1);
        double LambdaOver(int eighth) =>
            ((path[(eighth + 1) * (segments / 8)].LogWeight - path[eighth * (segments / 8)].LogWeight) * 8 / Plan.Time)
            - Plan.Theta;
        Profile.AddLambdaShoulders(measured, LambdaOver(1), LambdaOver(6), 1);
        measured[Quantity.LambdaEdge] = (LambdaOver(0) + LambdaOver(7)) / 2;
        measured[Quantity.LambdaMiddle] = (LambdaOver(2) + LambdaOver(3) + LambdaOver(4) + LambdaOver(5)) / 4;
        if ((ObservableCount > 0 || Spatial is not null) && Steps % StepsPerObservation == 0)
        {
            byte[] middle = Position;
            Observe(middle, Measured.AsSpan(Quantity.Count));
            Spatial?.Add([(middle, 1)], 1);
        }

        for (int tally = 0; tally < Tallied.Length; tally++)
        {
            Measured[Quantity.Observable(Tallied[tally])] =
                (path[3 * segments / 4].Tally(tally) - path[segments / 4].Tally(tally)) * 2 / Plan.Time;
        }

        return 1;
    }

    private double Integral(Node node) => countsJumps ? node.Escape : node.Observable;
}
