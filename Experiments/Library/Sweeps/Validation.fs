/// Refuses a sweep that cannot run, before anything is written.
module internal DimerLd.Validation

open DimerLd.Core
open DimerLd.Core.Running
open DimerLd.Tables

let private mostThreads = 4096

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
    |> List.append columns
    |> List.groupBy _.Trim().ToLowerInvariant()
    |> List.tryFind (fun (_, same) -> same.Length > 1)
    |> Option.iter (fun (_, same) ->
        Text.refuse $"An observable would add the column {Text.quote (List.last same)}, which is taken; rename it.")

/// One sampler for all sizes.
let sampler (sweep: SweepFields) : Method =
    if sweep.Sizes |> List.forall (fun size -> (sweep.Model.Build size).HasDetailedBalance) then
        Method.Tps
    else
        Method.Cloning

/// Returns the sweep with the sampler named that its guide calls for.
let check (sweep: SweepFields) : SweepFields =
    if sweep.Sizes.IsEmpty || sweep.Fields.IsEmpty then
        Text.refuse "The sweep is empty: it needs at least one size and one field."

    if int64 sweep.Sizes.Length * int64 sweep.Fields.Length > int64 Limits.Points then
        Text.refuse "The sweep is past the limit of 100,000 points."

    if
        sweep.Threads
        |> Option.exists (fun threads -> threads < 1 || threads > mostThreads)
    then
        Text.refuse $"The number of threads must be from 1 to {mostThreads}."

    List.iter Limits.CheckField sweep.Fields
    List.iter sweep.Model.Check sweep.Sizes
    sweep.Settings.Check()
    SweepText.pipeline sweep |> ignore
    let models = List.map sweep.Model.Build sweep.Sizes

    for model in models do
        model.CheckField(List.maxBy abs sweep.Fields)
        Option.ofNullable sweep.Settings.Time |> Option.iter model.CheckTime

    checkObservables
        [
            for observable in sweep.Settings.ObservablesFor models.Head do
                observable.Name
            if sweep.Settings.Gap then
                Solving.PointSettings.GapName
        ]

    let settings =
        if sweep.Settings.SamplesForGuide then
            sweep.Settings.With(method = System.Nullable(sampler sweep))
        else
            sweep.Settings

    for model in List.rev models do
        Solving.Solver.Check(model, settings)

    { sweep with Settings = settings }
