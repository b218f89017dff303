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
        /// The values of k, where the points are given by those.
        Targets: float list
        Parameters: (string * float list) list
        Times: float list
        Settings: PointSettings
        Cumulants: bool
        Trajectories: int option
        Length: float
        Frames: int
        Threads: int option
    }

module internal SweepText =
    let number (value: float) : string =
        if Double.IsPositiveInfinity value then
            "inf"
        else
            (value + 0.0).ToString("R", CultureInfo.InvariantCulture)

    let numbers (separator: string) (values: float list) : string =
        values |> List.map number |> String.concat separator

    let integer (value: int) : string =
        value.ToString CultureInfo.InvariantCulture

    /// A field without the rounding that a range adds to it, and without a negative zero.
    let tidy (s: float) : float = Math.Round(s, 12) + 0.0

    /// The values of another axis in order, without what a range adds. They can be of any size, so the rounding is
    /// relative.
    let tidyAxis (values: float list) : float list =
        let zero =
            if List.exists ((>) 0.0) values && List.exists ((<) 0.0) values then
                1e-14 * (values |> List.map abs |> List.max)
            else
                0.0

        let rounded (value: float) =
            let short =
                Double.Parse(value.ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)

            if abs value < zero then
                0.0
            elif abs (short - value) <= 1e-14 * abs value then
                short + 0.0
            else
                value

        values |> List.map rounded |> List.sort

    /// Such as `p=1 q=0,0.5`.
    let parameters (sweep: SweepFields) : string =
        let axes = Map sweep.Parameters

        [
            for name, value in sweep.Model.Values -> name, defaultArg (axes.TryFind name) [ value ]
        ]
        @ sweep.Parameters
        |> List.distinctBy fst
        |> List.map (fun (name, values) -> name + "=" + numbers "," values)
        |> String.concat " "

    let methodName (method: Method) : string =
        if method = Method.Automatic then
            "auto"
        else
            method.ToString().ToLowerInvariant()

    let pipeline (sweep: SweepFields) : Learning.StepList =
        try
            Learning.StepList.Of(sweep.Settings.Learn, fun () -> sweep.Model.Build sweep.Sizes.Head)
        with error when not (error :? InputException) ->
            raise (UserCode.Fault("A step of the guide's pipeline", error))

    /// The settings that decide a point's numbers, apart from when it stops.
    let identity (sweep: SweepFields) : (string * string) list =
        [
            "model", sweep.Model.Name
            "parameters", parameters sweep
            "method",
            (if sweep.Settings.SamplesForGuide then
                 "a sampler"
             else
                 methodName sweep.Settings.Method)
            "guide", string<Learning.StepList>(pipeline sweep)
            "seed", integer sweep.Settings.Seed
            "observables", sweep.Settings.Observables |> Seq.map _.Name |> String.concat ", "
            // These are listed only when set, so that other sweeps keep their folders.
            if sweep.Times <> [ infinity ] then
                "time", numbers ", " sweep.Times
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
            "fields", numbers ", " sweep.Fields
            if not sweep.Targets.IsEmpty then
                "k", numbers ", " sweep.Targets
            if sweep.Cumulants then
                "cumulants", "on"
            for count in Option.toList sweep.Trajectories do
                "trajectories", $"{integer count} of length {number sweep.Length}, in {integer sweep.Frames} frames"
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
                Targets = []
                Parameters = []
                Times = [ infinity ]
                Cumulants = false
                Trajectories = None
                Length = 100.0
                Frames = 101
                Settings =
                    PointSettings()
                        .With(Func<FeedbackState, FeedbackState> Feedback.learned, namesGuide = Nullable false)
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

    /// In place of fields: the rate function at these values of k, each with the s that gives it.
    [<CustomOperation("rateFunctionAt")>]
    member _.RateFunctionAt(sweep: Sweep, values: float seq) : Sweep =
        Sweep
            { sweep.Fields with
                Targets = SweepText.tidyAxis (bounded values)
            }

    /// Makes an axis of one of the model's parameters. The name s_NAME is the field on a further counted quantity.
    [<CustomOperation("parameter")>]
    member _.Parameter(sweep: Sweep, name: string, values: float seq) : Sweep =
        let others = sweep.Fields.Parameters |> List.filter (fst >> (<>) name)

        Sweep
            { sweep.Fields with
                Parameters = List.sort ((name, SweepText.tidyAxis (bounded values)) :: others)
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
    member this.Time(sweep: Sweep, time: float) : Sweep = this.Times(sweep, [ time ])

    /// Makes an axis of that length. Infinity is the long-time limit.
    [<CustomOperation("times")>]
    member _.Times(sweep: Sweep, times: float seq) : Sweep =
        Sweep
            { sweep.Fields with
                Times = SweepText.tidyAxis (bounded times)
            }

    /// Adds the columns cumulant3 and cumulant4: those of K, per site and unit of time.
    [<CustomOperation("cumulants")>]
    member _.Cumulants(sweep: Sweep) : Sweep =
        Sweep { sweep.Fields with Cumulants = true }

    /// Also writes so many trajectories of each point's guided dynamics, of this length, for NumPy.
    [<CustomOperation("trajectories")>]
    member _.Trajectories(sweep: Sweep, count: int, length: float) : Sweep =
        Sweep
            { sweep.Fields with
                Trajectories = Some count
                Length = length
            }

    /// The configurations that are kept of each such trajectory, at equal times from its start to its end. 101 by
    /// default.
    [<CustomOperation("frames")>]
    member _.Frames(sweep: Sweep, frames: int) : Sweep =
        Sweep { sweep.Fields with Frames = frames }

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
