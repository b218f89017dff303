using DimerLd.Core.Models;

namespace DimerLd.Core.Sampling;

/// <summary>
/// Something that chains measure. Files know it by its name, so quantities may be added and reordered freely. The
/// signal is the escape rate where the observable counts jumps, since k = θ + ⟨R⟩ is free of shot noise, and the
/// observable itself otherwise.
/// </summary>
internal readonly record struct Quantity(int Slot)
{
    private static readonly List<string> Names = [];

    /// <summary>Its mean over that of <see cref="Decay"/> is exp((θ − the plan's θ) × the plan's step).</summary>
    public static readonly Quantity Growth = Named("growth");
    public static readonly Quantity Decay = Named("decay");

    /// <summary>The signal over the middle half.</summary>
    public static readonly Quantity Middle = Named("middle");

    /// <summary>The signal over the outermost eighths.</summary>
    public static readonly Quantity Edge = Named("edge");

    /// <summary>The signal over the eighths between those and the middle half.</summary>
    public static readonly Quantity Shoulder = Named("shoulder");
    public static readonly Quantity Whole = Named("whole");
    public static readonly Quantity MiddleTimesWhole = Named("middle * whole");
    public static readonly Quantity MiddleSquared = Named("middle^2");

    /// <summary>The mean, the product and the mean square of the two shoulders, which give their correlation.</summary>
    public static readonly Quantity BothShoulders = Named("shoulders");
    public static readonly Quantity ShoulderProduct = Named("early * late");
    public static readonly Quantity ShoulderSquared = Named("shoulders^2");

    /// <summary>λ at the end, less the plan's θ.</summary>
    public static readonly Quantity Lambda = Named("lambda");
    public static readonly Quantity LambdaSquared = Named("lambda^2");
    public static readonly Quantity Accepted = Named("accepted");

    /// <summary>The mean rates of the signal and of log ℓ at the ends.</summary>
    public static readonly Quantity EndSignal = Named("end escape");
    public static readonly Quantity EndDrift = Named("end drift");

    /// <summary>What lies between an end and half the depth of <see cref="EndActivity"/>, or all of it.</summary>
    public static readonly Depth Shallow = Depth.Of("shallow");
    public static readonly Depth Deep = Depth.Of("deep");

    /// <summary>The same three for λ, less the plan's θ, over the two shoulders.</summary>
    public static readonly Quantity LambdaShoulders = Named("lambda shoulders");
    public static readonly Quantity LambdaShoulderProduct = Named("lambda early * late");
    public static readonly Quantity LambdaShoulderSquared = Named("lambda shoulders^2");

    /// <summary>λ over the outermost eighths of a sampled path, and over its middle half.</summary>
    public static readonly Quantity LambdaEdge = Named("lambda edge");
    public static readonly Quantity LambdaMiddle = Named("lambda middle");

    /// <summary>What turns a population's weight into that of the last T/4 or T/2 alone, and its product with the decay.</summary>
    public static readonly (Quantity Share, Quantity Decay) QuarterPast = (Named("quarter"), Named("quarter * decay"));
    public static readonly (Quantity Share, Quantity Decay) HalfPast = (Named("half"), Named("half * decay"));

    /// <summary>The chance that two members of a population have one ancestor half the time T back.</summary>
    public static readonly Quantity Kinship = Named("kinship");

    /// <summary>A measurement's own weight, and the inverse of that.</summary>
    public static readonly Quantity Weight = Named("weight");
    public static readonly Quantity InverseWeight = Named("1 / weight");

    /// <summary>1 at the step that completes the replacement of a trajectory.</summary>
    public static readonly Quantity Renewed = Named("renewed");

    /// <summary>How many there are. The user's observables follow them.</summary>
    public static int Count => Names.Count;

    public static implicit operator int(Quantity quantity) => quantity.Slot;

    public static Quantity Observable(int index) => new(Count + index);

    public static string[] NamesWith(IEnumerable<Observable> observables) => [.. Names, .. NamesOf(observables)];

    public static IEnumerable<string> NamesOf(IEnumerable<Observable> observables) =>
        observables.Select(observable => $"observable {observable.Name}");

    private static Quantity Named(string name)
    {
        Names.Add(name);
        return new Quantity(Names.Count - 1);
    }

    /// <summary>The signal's integral down to a depth, and log ℓ at the ends of that stretch, each with its product with λ.</summary>
    internal sealed record Depth(Quantity Signal, Quantity SignalByLambda, Quantity Guide, Quantity GuideByLambda)
    {
        public static Depth Of(string name) =>
            new(
                Named($"{name} escape"),
                Named($"{name} escape * lambda"),
                Named($"{name} guide"),
                Named($"{name} guide * lambda")
            );
    }
}
