namespace DimerLd

open System
open System.Globalization
open DimerLd.Core
open DimerLd.Core.Solving

/// The engine that computes points: Automatic, Exact, Set, Product, Tps or Cloning.
type Method = DimerLd.Core.Sampling.Method

type internal SweepFields =
    {
        Model: ModelFamily
        Sizes: int list
        Fields: float list
        Settings: PointSettings
        Threads: int option
    }

module internal SweepText =
    let number (value: float) : string =
        value.ToString("R", CultureInfo.InvariantCulture)

    let integer (value: int) : string =
        value.ToString CultureInfo.InvariantCulture

    /// A field without the rounding that a range adds to it, and without a negative zero.
    let tidy (s: float) : float = Math.Round(s, 12) + 0.0

    let methodName (method: Method) : string =
        if method = Method.Automatic then "auto" else method.ToString().ToLowerInvariant()

    let pipeline (sweep: SweepFields) : Learning.StepList =
        try
            Learning.StepList.Of(sweep.Settings.Learn, fun () -> sweep.Model.Build sweep.Sizes.Head)
        with error when not (error :? InputException) ->
            raise (UserCode.Fault("A step of the guide's pipeline", error))

    /// The settings that decide a point's numbers, apart from when it stops.
    let identity (sweep: SweepFields) : (string * string) list =
        [
            "model", sweep.Model.Name
            "parameters", sweep.Model.Parameters
            "method", (if sweep.Settings.SamplesForGuide then "a sampler" else methodName sweep.Settings.Method)
            "guide", string<Learning.StepList> (pipeline sweep)
            "seed", integer sweep.Settings.Seed
            "observables", sweep.Settings.Observables |> Seq.map _.Name |> String.concat ", "
            // These are listed only when set, so that other sweeps keep their folders.
            for time in Option.toList (Option.ofNullable sweep.Settings.Time) do
                "time", number time
            if sweep.Settings.Correlations then
                "correlations", "on"
            if sweep.Settings.Gap then
                "gap", "on"
            if sweep.Settings.Chains <> PointSettings.DefaultChains then
                "chains", integer sweep.Settings.Chains
        ]

    let all (sweep: SweepFields) : (string * string) list =
        identity sweep
        @ [
            "sizes", sweep.Sizes |> List.map integer |> String.concat ", "
            "fields", sweep.Fields |> List.map number |> String.concat ", "
            "error", number sweep.Settings.Error
            "seconds",
            Option.ofNullable sweep.Settings.Seconds
            |> Option.map number
            |> Option.defaultValue "automatic"
        ]

/// What to compute. It is a plain value: nothing runs until Sweep.run. Two sweeps are equal when they print the same.
[<Sealed>]
type Sweep internal (fields: SweepFields) =
    member internal _.Fields: SweepFields = fields

    /// One line for each setting.
    override _.ToString() : string =
        SweepText.all fields
        |> List.filter (fun (_, value) -> value <> "")
        |> List.map (fun (name, value) -> $"{name}: {value}")
        |> String.concat "\n"

    override this.Equals(other: obj) : bool =
        other :? Sweep && string other = string this

    override this.GetHashCode() : int = hash (string this)

/// The operations of the sweep { ... } expression.
[<Sealed>]
type SweepBuilder internal () =
    let change (sweep: Sweep) (settings: PointSettings -> PointSettings) =
        Sweep
            { sweep.Fields with
                Settings = settings sweep.Fields.Settings
            }

    let observing (sweep: Sweep) (added: Core.Models.Observable) =
        change sweep (fun settings -> settings.With(observables = [| yield! settings.Observables; added |]))

    // One past the limit is enough to refuse an endless sequence.
    let bounded (values: 'T seq) =
        values |> Seq.truncate (Limits.Points + 1) |> List.ofSeq

    /// Dimers by the quickest engine, to 1% on k.
    member _.Yield(_: unit) : Sweep =
        Sweep
            {
                Model = Models.dimers
                Sizes = []
                Fields = []
                Settings = PointSettings().With(Func<FeedbackState, FeedbackState> Feedback.learned, namesGuide = Nullable false)
                Threads = None
            }

    /// The model. Dimers by default.
    [<CustomOperation("model")>]
    member _.Model(sweep: Sweep, model: ModelFamily) : Sweep =
        Sweep { sweep.Fields with Model = model }

    /// The lattice sizes L.
    [<CustomOperation("sizes")>]
    member _.Sizes(sweep: Sweep, sizes: int seq) : Sweep =
        Sweep
            { sweep.Fields with
                Sizes = bounded sizes |> List.distinct |> List.sort
            }

    /// The fields s. They are rounded to 12 decimals, which removes what a range such as -1.0 .. 0.1 .. 1.0 adds.
    [<CustomOperation("fields")>]
    member _.Fields(sweep: Sweep, fields: float seq) : Sweep =
        let tidy = bounded fields |> List.map SweepText.tidy

        Sweep
            { sweep.Fields with
                Fields = tidy |> List.distinct |> List.sort
            }

    /// The pipeline that makes each point's guide. Feedback.learned by default. Unless it names a method too, a
    /// sweep that names a guide is sampled.
    [<CustomOperation("guide")>]
    member _.Guide(sweep: Sweep, pipeline: Pipeline) : Sweep =
        change sweep (fun settings -> settings.With(learn = Func<FeedbackState, FeedbackState> pipeline))

    /// The engine. By default it is whichever reaches the error soonest.
    [<CustomOperation("method")>]
    member _.Method(sweep: Sweep, method: Method) : Sweep =
        change sweep (fun settings -> settings.With(method = Nullable method))

    /// The relative standard error of k at which a point stops. 0.01 by default.
    [<CustomOperation("error")>]
    member _.Error(sweep: Sweep, error: float) : Sweep =
        change sweep (fun settings -> settings.With(error = Nullable error))

    /// The most CPU time for one point, learning included. By default 110 s, and more past 1024 sites.
    [<CustomOperation("seconds")>]
    member _.Seconds(sweep: Sweep, seconds: float) : Sweep =
        change sweep (fun settings -> settings.With(seconds = Nullable seconds))

    /// The seed. 1 by default.
    [<CustomOperation("seed")>]
    member _.Seed(sweep: Sweep, seed: int) : Sweep =
        change sweep (fun settings -> settings.With(seed = Nullable seed))

    /// The independent chains of each point, which is how many threads or ranks one point can use. 4 by default.
    [<CustomOperation("chains")>]
    member _.Chains(sweep: Sweep, chains: int) : Sweep =
        change sweep (fun settings -> settings.With(chains = Nullable chains))

    /// The number of threads, which does not change the numbers. By default all cores, or one for each MPI rank.
    [<CustomOperation("threads")>]
    member _.Threads(sweep: Sweep, threads: int) : Sweep =
        Sweep
            { sweep.Fields with
                Threads = Some threads
            }

    /// Adds the columns NAME and NAME_err: the mean of a function over the middle of tilted trajectories.
    [<CustomOperation("observe")>]
    member _.Observe(sweep: Sweep, name: string, measure: Configuration -> float) : Sweep =
        observing sweep (Core.Models.Observable(name, Func<Configuration, float> measure))

    /// Adds the columns NAME and NAME_err: what jumps add up to, per site and unit of time. The amount is a function of
    /// a jump's changed sites before and after, as patterns without spaces: "10" and "01" for a hop to the right.
    [<CustomOperation("observeJumps")>]
    member _.ObserveJumps(sweep: Sweep, name: string, amount: string -> string -> float) : Sweep =
        observing sweep (Core.Models.Observable.OfJumps(name, Func<string, string, float> amount))

    /// Trajectories of this length, with a stationary start and a free end, in place of the long-time limit.
    [<CustomOperation("time")>]
    member _.Time(sweep: Sweep, time: float) : Sweep =
        change sweep (fun settings -> settings.With(time = Nullable time))

    /// Also measures two-point correlations and structure factors.
    [<CustomOperation("correlations")>]
    member _.Correlations(sweep: Sweep) : Sweep =
        change sweep (fun settings -> settings.With(correlations = Nullable true))

    /// Adds the column gap: θ less the real part of the next eigenvalue, not per site.
    [<CustomOperation("gap")>]
    member _.Gap(sweep: Sweep) : Sweep =
        change sweep (fun settings -> settings.With(gap = Nullable true))

/// Holds the sweep { ... } expression.
[<AutoOpen>]
module SweepExpression =
    /// Declares a sweep, as in sweep { sizes [ 6; 8 ]; fields [ -1.0 .. 0.1 .. 1.0 ] }.
    let sweep: SweepBuilder = SweepBuilder()
