namespace DimerLd.Core.Models;

/// <summary>A function of the configuration, to be averaged over the middle of tilted trajectories.</summary>
/// <param name="Name">The name of its column in the results.</param>
/// <param name="Measure">The function. It is called from several threads at once.</param>
public sealed record Observable(string Name, Func<Configuration, double> Measure)
{
    private readonly Func<Configuration, double> given = Measure;
    private readonly Func<Configuration, double> guarded = Guard(Name, Measure);

    /// <summary>
    /// The function. Where it throws or gives no finite number, an <see cref="InputException"/> names the observable.
    /// </summary>
    public Func<Configuration, double> Measure
    {
        get => guarded;
        init => (given, guarded) = (value, Guard(Name, value));
    }

    /// <summary>Whether the name and the function are the same.</summary>
    public bool Equals(Observable? other) => other is not null && (Name, given) == (other.Name, other.given);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Name, given);

    private static Func<Configuration, double> Guard(string name, Func<Configuration, double> measure) =>
        configuration =>
        {
            double value;
            try
            {
                value = measure(configuration);
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                throw UserCode.Fault($"The observable '{name}'", error);
            }

            return double.IsFinite(value)
                ? value
                : throw new InputException(
                    FormattableString.Invariant($"The observable '{name}' gave {value}; it must give a finite number.")
                );
        };
}
