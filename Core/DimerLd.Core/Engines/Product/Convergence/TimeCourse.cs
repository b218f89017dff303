using DimerLd.Core.Storage;

namespace DimerLd.Core.Engines.Product;

/// <summary>Evolves through a finite time again and again, each time at a larger bond and in shorter steps.</summary>
internal sealed class TimeCourse : ICourse
{
    // In units of the fastest rate: the first step at the first bond, and the longest that Krylov's method takes well.
    private const double FirstStep = 0.5;
    private const double LongestStep = 8;

    private readonly Generator generator;
    private readonly Tilted tilted;
    private readonly Sector sector;
    private readonly double time;
    private readonly Eigenproblem untilted;
    private readonly BondSeries series = new();

    // Without detailed balance the stationary state has to be found, at the same bond.
    private Climb? stationary;
    private Evolution? evolution;

    public TimeCourse(Generator generator, Tilted tilted, Sector sector, double time)
    {
        (this.generator, this.tilted, this.sector, this.time) = (generator, tilted, sector, time);
        untilted = new Eigenproblem(generator, generator.At(0), findsGap: false);
        stationary = generator.IsSymmetric ? null : new Climb(untilted, untilted.Prepared(Starts.Of(sector, [], Bond)));
    }

    public BondSeries? Leader => series.Count > 0 ? series : null;

    public bool HasFailed { get; private set; }

    public int? NextStage => HasFailed ? null : series.Count;

    public bool IsMidway => evolution is not null && !HasFailed;

    public double PiecesPerBond => Steps;

    private int Bond => BondSeries.BondAt(series.Count);

    // Steps grow with the time that has passed, as the fast modes die out. They are equal on this scale of time.
    private double Scale =>
        Math.Log(1 + (time * tilted.Fastest / 2 / FirstStep)) + (time * tilted.Fastest / 2 / LongestStep);

    private int Steps => (int)Math.Min(1e9, Math.Ceiling(Scale * Math.Pow(1.15, series.Count)) + series.Count);

    public double Advance()
    {
        try
        {
            if (stationary is not null && stationary.Series.Count == series.Count)
            {
                stationary.Advance();
                return stationary.LastWork;
            }

            evolution ??= Evolution.From(
                generator,
                tilted,
                stationary?.Series.State ?? Starts.Of(sector, generator.Chain.Energy, Bond)
            );
            double work = evolution.Advance(TimeAfter(evolution.Steps + 1) - TimeAfter(evolution.Steps), Bond);
            if (evolution.Steps == Steps)
            {
                Reading reading = evolution.Read(time, stationary?.Series.Last.Variance ?? 0);
                series.Add([reading], evolution.Middle);
                evolution = null;
            }

            return work;
        }
        catch (ArithmeticException)
        {
            HasFailed = true;
            return 0;
        }
    }

    public void Write(BinaryWriter writer)
    {
        series.Write(writer);
        writer.WriteOptional(stationary, climb => climb.Write(writer));
        writer.WriteOptional(evolution, current => current.Write(writer));
    }

    public void Read(BinaryReader reader)
    {
        series.Read(reader, sector);
        stationary = reader.ReadOptional(() => Climb.Read(reader, untilted, sector));
        evolution = reader.ReadOptional(() => Evolution.Read(reader, generator, tilted, sector));
    }

    private double TimeAfter(int steps)
    {
        // Newton's method rises to the root of this concave function from below.
        double reached = 0;
        for (int round = 0; round < 100; round++)
        {
            double misfit = Math.Log(1 + (reached / FirstStep)) + (reached / LongestStep) - (Scale * steps / Steps);
            reached -= misfit / ((1 / (FirstStep + reached)) + (1 / LongestStep));
        }

        return steps == Steps ? time / 2 : reached / tilted.Fastest;
    }
}
