/// Refuses a sweep that cannot run, before anything is written.
module internal DimerLd.Validation

open DimerLd.Core
open DimerLd.Core.Running
open DimerLd.Tables

let private mostThreads = 4096
let private mostSetups = 10_000

/// The columns of every results frame, in order.
let columns: string list =
    [
        "model"
        "L"
        "s"
        "method"
        "theta"
        "theta_err"
        "k"
        "k_err"
        "status"
        "note"
        "seconds"
        "learn_seconds"
        "parameters"
        "chi"
        "chi_err"
        "rate"
        "rate_err"
        "T"
        "acceptance"
        "rhat"
        "ess"
        "var_lambda"
        "branch"
        "set_size"
    ]

let private checkObservables (names: string list) =
    if List.exists System.String.IsNullOrWhiteSpace names then
        Text.refuse "An observable needs a name."

    "energy" :: names
    |> List.collect (fun name -> [ name; name + "_err" ])
    |> List.append (Axes.Time :: "given" :: columns)
    |> List.groupBy _.Trim().ToLowerInvariant()
    |> List.tryFind (fun (_, same) -> same.Length > 1)
    |> Option.iter (fun (_, same) ->
        Text.refuse $"An observable would add the column {Text.quote (List.last same)}, which is taken; rename it.")

let private checkAxis (name: string) (values: float list) =
    if values.IsEmpty then
        Text.refuse $"The list of values for {name} is empty."

    for value, count in List.countBy id values do
        if count > 1 then
            Text.refuse $"The list of values for {name} has {SweepText.number value} more than once."

let private checkAxes (sweep: SweepFields) =
    if sweep.Sizes.IsEmpty || (sweep.Fields.IsEmpty && sweep.Targets.IsEmpty) then
        Text.refuse "The sweep is empty: it needs at least one size and one field, or one k."

    if not (sweep.Fields.IsEmpty || sweep.Targets.IsEmpty) then
        Text.refuse "A sweep takes fields or values of k, not both."

    let setups =
        sweep.Parameters
        |> List.fold (fun count (_, values) -> count * float values.Length) (float sweep.Times.Length)

    if
        setups
        * float sweep.Sizes.Length
        * float (sweep.Fields.Length + sweep.Targets.Length)
            >
            float Limits.Points
    then
        Text.refuse "The sweep is past the limit of 100,000 points."

    if setups > float mostSetups then
        Text.refuse "The sweep is past the limit of 10,000 combinations of parameters and times."

    List.iter Limits.CheckField sweep.Fields
    checkAxis "the time" sweep.Times

    for name, values in
        sweep.Parameters
        @ [
            if not sweep.Targets.IsEmpty then
                "k", sweep.Targets
        ] do
        checkAxis name values

        if not (List.forall System.Double.IsFinite values) then
            Text.refuse $"The values for {name} must be finite."

let private checkTrajectories (sweep: SweepFields) (sites: int) (count: int) =
    if count < 1 || sweep.Frames < 2 then
        Text.refuse "Trajectories need a number of at least 1, and at least 2 frames."

    if not (sweep.Length >= Limits.ShortestTime && sweep.Length <= Limits.LongestTime) then
        Text.refuse $"The length of trajectories must be from 1e-9 to 1e9, not {SweepText.number sweep.Length}."

    // A frame also holds its observable and its weight, and in memory more.
    if float count * float sweep.Frames * (float sites + 100.0) > float Limits.FileBytes then
        Text.refuse "The trajectories of one point are past the limit of 1 GB: ask for fewer, or for fewer frames."

let private checkSetup (sweep: SweepFields) : SweepFields =
    List.iter sweep.Model.Check sweep.Sizes
    sweep.Settings.Check()
    SweepText.pipeline sweep |> ignore
    let models = List.map sweep.Model.Build sweep.Sizes

    for model in models do
        model.CheckField(List.maxBy abs (0.0 :: sweep.Fields))
        Option.ofNullable sweep.Settings.Time |> Option.iter model.CheckTime
        checkTrajectories sweep model.Grid.Count (defaultArg sweep.Trajectories 1)

        if not (sweep.Targets.IsEmpty || Models.JointTilt.Of(model, 0.0).IsPlain) then
            Text.refuse "The rate function at a given k is that of K alone, so further fields must be 0."

        // At a finite time other observables are means at T/2, and k is the mean over all of T.
        if
            sweep.Settings.Time.HasValue
            && model.Rules.Terms.Count > 0
            && not (Models.JointTilt.Of(model, 0.0).IsPlain)
        then
            Text.refuse $"{model.Name} has local terms, so it takes a further field only in the long-time limit."

        if model.Rules.CountsJumps && sweep.Targets |> List.exists (fun k -> k <= 0.0) then
            Text.refuse
                $"K counts the jumps of {model.Name}, so k must be above 0, not {SweepText.number sweep.Targets.Head}."

    checkObservables
        [
            for observable in sweep.Settings.ObservablesFor models.Head do
                observable.Name
            if sweep.Settings.Gap then
                Solving.PointSettings.GapName
            yield! Cumulants.CovarianceNames models.Head
            if sweep.Cumulants then
                yield! [ Cumulants.Third; Cumulants.Fourth ]
        ]

    let resolved = Setup.resolved sweep

    for size in List.rev sweep.Sizes do
        Solving.Solver.Check(Setup.tilted sweep size, resolved.Settings)

    resolved

/// Returns the sweep at each combination of its parameters and times, with the sampler named that its guide calls for.
let check (sweep: SweepFields) : SweepFields list =
    checkAxes sweep

    if
        sweep.Threads
        |> Option.exists (fun threads -> threads < 1 || threads > mostThreads)
    then
        Text.refuse $"The number of threads must be from 1 to {mostThreads}."

    Setup.split sweep |> List.map checkSetup
