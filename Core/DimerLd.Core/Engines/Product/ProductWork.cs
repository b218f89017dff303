using DimerLd.Core.Execution;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines.Product;

/// <summary>
/// Grows the bond of a point's matrix products, a sweep at a time, and tells what it expects that to cost.
/// </summary>
internal sealed class ProductWork(PointJob job) : IWork
{
    private const double CostOfSetUp = 2_000;
    private const double MostBytes = 3e9;

    // Work that is not yet sound expects to need this many times what it has had.
    private const double StillToCome = 3;

    private ProductPoint? point;
    private string? failure;
    private ProductVerdict? verdict;
    private double spent;

    // The cost of the last piece, and its stage.
    private (double Work, int Stage) last;

    public Cost Cost
    {
        get
        {
            if (point is null)
            {
                return failure is null
                    ? new(0, CostOfSetUp * job.Model.Positions.Length, FirstGuess())
                    : new(0, double.PositiveInfinity, 0);
            }

            if (point.Course.NextStage is not int stage || !Fits(stage) || Verdict.IsFinal)
            {
                return new(spent, double.PositiveInfinity, spent);
            }

            double Piece(int at) => last.Work * Sweep(at) / Sweep(last.Stage);
            double rest = Enumerable.Range(stage, StagesToGo()).Sum(Piece) * point.Course.PiecesPerBond;

            // Work that is not sound cannot tell what is left. It shares the time with the samplers, and in the end
            // yields.
            double total =
                Verdict.Evidence.IsSound ? spent + rest
                : job.Method == Method.Automatic && StillToCome * spent > Cost.PerSecond * job.Budget.Limit
                    ? double.MaxValue
                : Math.Max(FirstGuess(), StillToCome * (spent + Piece(stage)));
            return new(spent, Piece(stage), total);
        }
    }

    public Evidence Evidence => point is null ? Evidence.None : Verdict.Evidence;

    public bool IsFinished =>
        point is not null
        && Verdict.Evidence.IsSound
        && (!Cost.CanGoOn || (Verdict.Excess(job.Settings.Error) <= 1 && !Verdict.SeeksChi));

    private ProductVerdict Verdict => verdict ??= new ProductVerdict(job, point!);

    public void Advance(Turn turn)
    {
        (point, failure) = point is null ? ProductPoint.Of(job) : (point, null);
        if (point?.Course.NextStage is not int stage)
        {
            return;
        }

        job.Progress(
            $"sweeping a matrix product of bond {BondSeries.BondAt(stage)}",
            job.Budget.Spent / job.Budget.Limit
        );
        try
        {
            // The first piece must leave a result, whatever the time.
            TimeLimit.Enforce(job.Budget, spent > 0 ? job.Budget.Limit - job.Budget.Granted : null, "A sweep", () =>
                last = (Math.Max(1, point.Course.Advance()), stage)
            );
            (spent, verdict) = (spent + last.Work, point.Course.IsMidway ? verdict : null);
        }
        catch (OutOfTimeException) when (spent > 0)
        {
            // A later run takes this sweep again.
        }
    }

    public Report Report() =>
        point is null || Verdict.Errors is null
            ? new Report(Evidence) { Failure = failure }
            : new ProductReport(job, point, Verdict).Report();

    public void Write(BinaryWriter checkpoint)
    {
        checkpoint.Write(job.Settings.Gap);
        checkpoint.WriteArray<double>([spent, last.Work, last.Stage]);
        if (spent > 0)
        {
            point!.Course.Write(checkpoint);
        }
    }

    public void Read(BinaryReader checkpoint, int version)
    {
        if (
            checkpoint.ReadBoolean() == job.Settings.Gap
            && checkpoint.ReadArray<double>() is [> 0 and var before, var work, var stage]
        )
        {
            (point, spent, last) = (ProductPoint.Of(job).Point, before, (work, (int)stage));
            point!.Course.Read(checkpoint);
        }
    }

    // A sweep of a typical model at a stage. The channels of an operator grow with the breadth.
    private double Sweep(int stage)
    {
        (int states, int breadth) = (job.Model.Alphabet.States, ChainModel.Breadth(job.Model));
        double rows = states * Math.Pow(2, 3 + (stage / 2.0));
        return 2
            * job.Model.Positions.Length
            * Sweeper.CostOfVisit(rows, rows, states, 2 + (states * breadth), job.Model.HasDetailedBalance ? 16 : 32);
    }

    // Before anything is known: each two digits, and each further site along a cut, take another growth of the bond.
    private double FirstGuess()
    {
        int stages =
            Thresholds.FewestBonds
            + ChainModel.Breadth(job.Model)
            - 1
            + (int)Math.Max(0, -Math.Log10(job.Settings.Error) / 2 - 1);
        double pieces = point?.Course.PiecesPerBond ?? (job.Settings.Time is null ? 4 : 20);
        return pieces * Enumerable.Range(0, stages).Sum(Sweep);
    }

    // Errors fall with the variance, and a bond that is large enough at least halves that.
    private int StagesToGo()
    {
        double decay = double.MinNumber(point!.Course.Leader?.Decay ?? 0, 0.5);
        return (int)
            Math.Clamp(
                double.MaxNumber(1, Math.Ceiling(Math.Log(Verdict.Excess(job.Settings.Error)) / -Math.Log(decay))),
                1,
                40
            );
    }

    private bool Fits(int stage) =>
        sizeof(double)
            * Math.Pow(BondSeries.BondAt(stage), 2)
            * (
                point!.Sector.Sites
                    * ((4 * point.Sector.States) + point.Tilted.Whole.Channels + point.Tilted.Slope.Channels)
                + (Krylov.MostDepth * point.Sector.States * point.Sector.States)
            )
        < MostBytes;
}
