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

    /// <summary>What a jump adds, or null for a function of the configuration.</summary>
    internal Func<Effect, double>? PerJump { get; private init; }

    /// <summary>An amount for each jump, from its changed sites before and after.</summary>
    internal static Observable OfJumps(string name, Func<string, string, double> amount) =>
        OfEffects(name, effect => effect.Told(amount));

    /// <summary>
    /// An amount for each jump, to be averaged per site and unit of time. Its <see cref="Measure"/> is only the rate at
    /// which it grows without a tilt, which tells a folder whether it has changed.
    /// </summary>
    internal static Observable OfEffects(string name, Func<Effect, double> amount) => new(name, sites =>
        {
            double[] amounts = [.. sites.Model.Rules.Effects.Select(amount)];
            return amounts.All(double.IsFinite)
                ? sites.Model.MovesFrom(sites.Cells).Sum(move => move.Rate * amounts[move.Effect])
                : double.NaN;
        })
    { PerJump = amount };

    /// <summary>
    /// What each effect adds per site. Under detailed balance a jump is as frequent as its inverse, so they share
    /// their mean, and it does not matter in which direction of time a trajectory was grown.
    /// </summary>
    internal double[] AmountsOn(Model model)
    {
        // This names the function if it fails on any effect.
        _ = Measure(new Configuration(model, model.Initial));
        double Amount(Effect effect) =>
            model.HasDetailedBalance
                ? (
                    PerJump!(effect)
                    + PerJump(model.Rules.InversesOf(effect).First(back => back.Increment == effect.Increment))
                ) / 2
                : PerJump!(effect);
        return [.. model.Rules.Effects.Select(effect => Amount(effect) / model.Lattice.Sites)];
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
