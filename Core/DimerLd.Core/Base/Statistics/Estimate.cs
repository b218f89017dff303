namespace DimerLd.Core.Statistics;

/// <summary>A value with one standard error.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="Error">Its standard error, with autocorrelation accounted for.</param>
public readonly record struct Estimate(double Value, double Error)
{
    internal static Estimate Missing { get; } = new(double.NaN, double.NaN);

    /// <summary>The mean of independent values.</summary>
    internal static Estimate MeanOf(double[] values)
    {
        double mean = values.Average();
        return new Estimate(mean, Math.Sqrt(values.Average(value => Math.Pow(value - mean, 2)) / (values.Length - 1)));
    }

    internal Estimate Times(double factor) => new(Value * factor, Error * Math.Abs(factor));

    /// <summary>By how many combined standard errors this lies above an independent estimate.</summary>
    internal double Exceeds(Estimate other) => (Value - other.Value) / double.Hypot(Error, other.Error);

    /// <summary>With an independent error added.</summary>
    internal Estimate Widened(double error) => this with { Error = double.Hypot(Error, error) };
}
