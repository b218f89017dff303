/// Reads the flags of a sweep script, the same way in any locale.
module internal DimerLd.Flags

open System
open System.Globalization
open Argu
open DimerLd.Core
open DimerLd.Networks
open DimerLd.Tables

type Flag =
    | [<Unique>] Sizes of list: string
    | [<Unique; CustomCommandLine("--s")>] Fields of list: string
    | [<Unique; CustomCommandLine("--k")>] Targets of list: string
    | [<Unique; CustomCommandLine("--error")>] RelativeError of relative: string
    | [<Unique>] Seconds of cpu: string
    | [<Unique>] Method of name: string
    | [<Unique>] Guide of choice: string
    | [<Unique>] Model of name: string
    | Param of assignment: string
    | [<Unique>] Time of list: string
    | [<Unique>] Correlations
    | [<Unique>] Gap
    | [<Unique>] Cumulants
    | [<Unique>] Trajectories of count: string
    | [<Unique>] Length of time: string
    | [<Unique>] Frames of count: string
    | [<Unique>] Transitions
    | [<Unique>] Seed of integer: string
    | [<Unique>] Chains of count: string
    | [<Unique>] Threads of count: string
    | [<Unique>] Out of folder: string
    | [<Unique>] Compare of file: string
    | [<Unique>] Version

    interface IArgParserTemplate with
        member flag.Usage =
            match flag with
            | Sizes _ -> "lattice sizes, as 6,8"
            | Fields _ -> "fields, as -1,0.5 or as start:step:stop"
            | Targets _ -> "in place of --s: the rate function at these k, with the s that gives each"
            | RelativeError _ -> "stop a point at this relative standard error of k"
            | Seconds _ -> "the most CPU time for one point, learning included"
            | Method _ -> "auto, exact, set, product, tps or cloning"
            | Guide _ -> "learned, classifier, none, or the path of a saved guide"
            | Model _ -> "a built-in model, such as dimers, east, asep or contact"
            | Param _ ->
                "a parameter of the model, as c=0.2,0.3, or a further field, as s_activity=0.1; it may be repeated"
            | Time _ -> "lengths of trajectories with a stationary start and a free end, as 1,10,inf"
            | Correlations -> "also write correlations.csv and structure.csv"
            | Gap -> "also find the spectral gap"
            | Cumulants -> "also find the third and fourth cumulants"
            | Trajectories _ -> "also write this many guided trajectories of each point, for NumPy"
            | Length _ -> "the length of those trajectories"
            | Frames _ -> "the configurations that are kept of each"
            | Version -> "print the version and the commit"
            | Transitions -> "search for transitions between the lowest and the highest field"
            | Seed _ -> "the seed"
            | Chains _ -> "the chains of each point, and so the threads or ranks that one point can use"
            | Threads _ -> "the number of threads"
            | Out _ -> "the folder for results.csv and report.html"
            | Compare _ -> "a table of L, s and k, theta or energy to lay over the charts"

let private plainMinus (text: string) = text.Replace('−', '-')

let private number (flag: string) (text: string) =
    match Double.TryParse(plainMinus text, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value when Double.IsFinite value -> value
    | _ -> Text.refuse $"{flag} needs a finite number with a decimal point, not {Text.quote text}."

let private integer (flag: string) (text: string) =
    match Int32.TryParse(plainMinus text, NumberStyles.Integer, CultureInfo.InvariantCulture) with
    | true, value -> value
    | _ -> Text.refuse $"{flag} needs a whole number of at most nine digits, not {Text.quote text}."

let private items (text: string) =
    text.Split(',', StringSplitOptions.RemoveEmptyEntries ||| StringSplitOptions.TrimEntries)

/// An entry that is typed twice is a slip. Ranges that only meet, as in -1:0.1:0,0:0.01:0.1, are not.
let private once (flag: string) (text: string) : string =
    for _, same in
        items text
        |> Array.groupBy (fun item -> item.Split ':' |> Array.map (number flag)) do
        if same.Length > 1 then
            Text.refuse $"The list of {flag} has {same[0]} more than once."

    text

let private range (flag: string) (text: string) : float seq =
    match text.Split ':' |> Array.map (number flag) with
    | [| value |] -> [ value ]
    | [| _; 0.0; _ |] -> Text.refuse $"The range {Text.quote text} of {flag} has a step of zero."
    | [| start; step; stop |] ->
        let steps = floor ((stop - start) / step + 1e-9)

        if steps < 0.0 then
            Text.refuse $"The range {Text.quote text} of {flag} is empty: its step leads away from its end."
        elif steps >= float Limits.Points then
            Text.refuse $"The range {Text.quote text} of {flag} is past the limit of 100,000 points."

        Seq.init (int steps + 1) (fun index -> start + float index * step)
    | _ -> Text.refuse $"{flag} takes numbers or start:step:stop, not {Text.quote text}."

let private values (flag: string) (text: string) : float seq = items text |> Seq.collect (range flag)

let private times (text: string) : float seq =
    items text
    |> Seq.collect (fun item ->
        if Text.same item "inf" then
            Seq.singleton infinity
        else
            range "--time" item)

let private methodNamed (name: string) =
    Enum.GetValues<DimerLd.Method>()
    |> Array.tryFind (SweepText.methodName >> Text.same name)
    |> Option.defaultWith (fun () ->
        Text.refuse $"--method is auto, exact, set, product, tps or cloning, not {Text.quote name}.")

let private pipelineNamed (declared: SweepFields) (name: string) : Pipeline =
    match name with
    | "learned" -> Feedback.learned
    | "classifier" -> Pipelines.Classifier
    | "none" -> Feedback.withGuide Guides.none
    | path when IO.File.Exists path ->
        let guide = Guides.load path

        for size in declared.Sizes do
            declared.Model.Check size
            guide.CheckServes(declared.Model.Build size)

        Feedback.withGuide guide
    | _ -> Text.refuse $"--guide is learned, classifier, none or a saved guide, and there is no file {Text.quote name}."

let private parameter (assignment: string) =
    match assignment.Split('=', StringSplitOptions.TrimEntries) with
    | [| name; value |] -> name, values $"--param {name}" value |> Seq.truncate (Limits.Points + 1) |> List.ofSeq
    | _ -> Text.refuse $"--param takes name=value, not {Text.quote assignment}."

/// The script's model with the named parameters changed, unless the flags name another model.
let private modelFor (declared: ModelFamily) (named: string option) (given: (string * float) list) : ModelFamily =
    match named, List.except declared.Values given with
    | Some name, _ when name <> declared.Name -> Models.byName name given
    | _ when declared.Remake.IsSome -> declared.With given
    | _, [] -> declared
    | _, (key, _) :: _ ->
        Text.refuse
            $"--param cannot change {key} of {declared.Name}, which the script fixes. Declare it with Models.withParameters."

/// Drops the script's own name and the separator, and splits --flag=value.
let private words (commandLine: string array) =
    commandLine
    |> Seq.skip (min 1 commandLine.Length)
    |> Seq.filter ((<>) "--")
    |> Seq.collect (fun word ->
        if word.StartsWith("--", StringComparison.Ordinal) then
            word.Split('=', 2)
        else
            [| word |])
    |> Array.ofSeq

/// Raises ArguParseException for --help, and InputException for mistakes.
let parse (commandLine: string array) : ParseResults<Flag> =
    let name =
        commandLine
        |> Array.tryHead
        |> Option.fold (fun _ -> IO.Path.GetFileName) "sweep.fsx"

    // F# Interactive takes --help for itself, unless it follows a separator.
    let program, help =
        if name.EndsWith(".fsx", StringComparison.OrdinalIgnoreCase) then
            $"dotnet fsi {name}", "-- --help"
        else
            name, "--help"

    try
        ArgumentParser.Create<Flag>(program, checkStructure = false).ParseCommandLine(words commandLine)
    with :? ArguParseException as mistake when mistake.ErrorCode <> ErrorCode.HelpText ->
        let cause = mistake.Message.Split('\n').[0].Trim().Replace("ERROR: ", "")
        Text.refuse $"Bad flags: {cause} Run with {help} for the list."

/// The declared sweep, with what the flags change.
let apply (flags: ParseResults<Flag>) (declared: Sweep) : Sweep =
    let parameters =
        flags.GetAllResults()
        |> List.choose (function
            | Param text -> Some(parameter text)
            | _ -> None)

    let named =
        flags.GetAllResults()
        |> List.tryPick (function
            | Model name -> Some name
            | _ -> None)

    for name, count in List.countBy fst parameters do
        if count > 1 then
            Text.refuse $"The parameter {name} is given more than once."

    if
        flags.GetAllResults()
        |> List.filter (fun flag -> flag.IsFields || flag.IsTargets)
        |> List.length
            >
            1
    then
        Text.refuse "--k stands in place of --s: give one of them."

    let isOther = named |> Option.exists ((<>) declared.Fields.Model.Name)
    let model = modelFor declared.Fields.Model named []

    let single, axes =
        parameters
        |> List.partition (fun (name, values) -> values.Length = 1 && not (FurtherFields.isField model name))

    // The script named its guide and its axes for its own model.
    let modelled =
        Sweep
            { declared.Fields with
                Model = modelFor declared.Fields.Model named [ for name, values in single -> name, values.Head ]
                Parameters =
                    declared.Fields.Parameters
                    |> List.filter (fun (name, _) -> not (isOther || Map(single).ContainsKey name))
                Settings =
                    if isOther then
                        declared.Fields.Settings.With(namesGuide = Nullable false)
                    else
                        declared.Fields.Settings
            }

    // The guide comes last, because a saved one is checked against the sizes.
    flags.GetAllResults()
    |> List.sortBy _.IsGuide
    |> List.fold
        (fun current flag ->
            match flag with
            | Sizes text -> sweep.Sizes(current, items (once "--sizes" text) |> Array.map (integer "--sizes"))
            | Fields text -> sweep.Fields(Sweep { current.Fields with Targets = [] }, values "--s" (once "--s" text))
            | Targets text -> sweep.RateFunctionAt(Sweep { current.Fields with Fields = [] }, values "--k" text)
            | RelativeError text -> sweep.Error(current, number "--error" text)
            | Seconds text -> sweep.Seconds(current, number "--seconds" text)
            | Method name -> sweep.Method(current, methodNamed name)
            | Guide name -> sweep.Guide(current, pipelineNamed current.Fields name)
            | Time text -> sweep.Times(current, times text)
            | Cumulants -> sweep.Cumulants current
            | Trajectories text -> sweep.Trajectories(current, integer "--trajectories" text, current.Fields.Length)
            | Length text ->
                sweep.Trajectories(current, defaultArg current.Fields.Trajectories 1, number "--length" text)
            | Frames text -> sweep.Frames(current, integer "--frames" text)
            | Correlations -> sweep.Correlations current
            | Gap -> sweep.Gap current
            | Seed text -> sweep.Seed(current, integer "--seed" text)
            | Chains text -> sweep.Chains(current, integer "--chains" text)
            | Threads text -> sweep.Threads(current, integer "--threads" text)
            | Model _
            | Param _
            | Transitions
            | Out _
            | Version
            | Compare _ -> current)
        (axes
         |> List.fold (fun current (name, values) -> sweep.Parameter(current, name, values)) modelled)
