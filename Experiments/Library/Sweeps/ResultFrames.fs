/// Turns the results of points into frames.
module internal DimerLd.ResultFrames

open System
open Deedle
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tables

type Row =
    {
        Setup: Setup
        /// The columns that tell its point from the others in a table.
        Place: (string * Cell) list
        /// The same for a title.
        Label: string
        Point: Point
        Result: PointResult
    }

let statusName (status: Status) : string = status.ToString().ToLowerInvariant()

/// The columns of the other tables, which a parameter's own must not replace either.
let private taken =
    Validation.columns
    @ List.ofArray (
        "time given energy of term size round step kept x y z dx dy dz qx qy qz sublattice state \
         mean correlation structure transition kind s_c s_low s_high power"
            .Split
            ' '
    )

/// The columns for the parameters and the time of each setup among these.
let axes (setups: Setup list) : Setup -> (string * Cell) list =
    let observables =
        [
            for setup in List.truncate 1 setups do
                for observable in setup.Variant.Settings.ObservablesFor(setup.Variant.ModelAt setup.Sweep.Sizes.Head) ->
                    observable.Name
        ]

    let fields =
        [
            for setup in setups do
                for struct (name, _) in (setup.Variant.ModelAt setup.Sweep.Sizes.Head).Declaration.Counted ->
                    Axes.FieldPrefix + name
        ]

    let columns =
        [
            for name in List.distinct (Setup.varying setups @ fields) ->
                name,
                (if List.exists (Text.same name) (taken @ observables) then
                     Axes.Prefix + name
                 else
                     name)
        ]

    fun setup ->
        let values = Map(Setup.values setup.Sweep)

        [
            "parameters", Cell.Text(SweepText.parameters setup.Sweep)
            for name, column in columns do
                column, Cell.Number(defaultArg (values.TryFind name) 0.0)
            Axes.Time, Cell.Number setup.Sweep.Times.Head
        ]

/// In order of parameters, time, size and field, with doubt cast on the points that break convexity.
let checkedRows (results: (Setup * struct (Point * PointResult) list) list) : Row list =
    let setups = List.map fst results
    let axesOf, labelsOf = axes setups, Setup.labels setups

    let hasTargets =
        results
        |> List.exists (snd >> List.exists (fun struct (point, _) -> point.Target.HasValue))

    [
        for setup, own in
            results
            |> List.sortBy (fun (setup, _) -> Setup.values setup.Sweep, setup.Sweep.Times) do
            let further, labels = axesOf setup, labelsOf setup

            for struct (point, result) in CurveCheck.Apply(own, Func<int, _> setup.Variant.ModelAt) ->
                {
                    Setup = setup
                    Place =
                        [
                            "model", Cell.Text setup.Sweep.Model.Name
                            "L", Cell.Integer point.Size
                            "s", Cell.Number point.Field
                            yield! further
                            if hasTargets then
                                "given", Cell.Text(if point.Target.HasValue then "k" else "s")
                        ]
                    Label = Setup.pointLabel labels point
                    Point = point
                    Result = result
                }
    ]

let measured (name: string) (estimate: Estimate) : (string * Cell) list =
    [
        name, Cell.ofObject estimate.Value
        name + "_err", Cell.ofObject estimate.Error
    ]

let private cells (row: Row) =
    let sweep, point, result = row.Setup.Sweep, row.Point, row.Result

    [
        "method", Cell.Text(SweepText.methodName result.Method)
        yield! measured "theta" result.Theta
        yield! measured "k" result.K
        "status", Cell.Text(statusName result.Status)
        "note", Cell.Text result.Note
        "seconds", Cell.Number result.Seconds
        "learn_seconds", Cell.Number result.LearnSeconds
        yield! measured "chi" result.Chi
        yield! measured "rate" result.Rate
        "T", Cell.ofObject result.Time
        "acceptance", Cell.ofObject result.Acceptance
        "rhat", Cell.ofObject result.RHat
        "ess", Cell.ofObject result.EffectiveSamples
        "var_lambda", Cell.ofObject result.LambdaVariance
        "branch", Cell.Text result.Branch
        "set_size",
        Cell.ofObject (
            if result.Configurations > 0 then
                float result.Configurations
            else
                nan
        )
        // These belong to the eigenvalue, which θ is only in the long-time limit.
        if not sweep.Settings.Time.HasValue then
            for struct (name, factor) in sweep.Model.Build(point.Size).Hints.MultiplesOfTheta do
                yield! measured name (result.Theta.Times(factor.Invoke point.Field))
        for struct (name, mean) in result.Observables do
            yield! measured name mean
        yield! row.Place
    ]

let results (rows: Row list) : Frame<int, string> =
    rows |> Seq.map cells |> Frames.ofRows Validation.columns

let losingBranches (rows: Row list) : Frame<int, string> =
    results
        [
            for row in rows do
                for branch in row.Result.LosingBranches -> { row with Result = branch }
        ]

let history (rows: Row list) : Frame<int, string> =
    seq {
        for row in rows do
            for branch in row.Result :: List.ofSeq row.Result.LosingBranches do
                for round in History.rows branch.Rounds -> ("branch", Cell.Text branch.Branch) :: round @ row.Place
    }
    |> Frames.ofRows ([ "model"; "L"; "s"; "branch" ] @ History.columns)

/// The named terms of the errors of θ and of k. Results of earlier releases have only their sum.
let errorTerms (result: PointResult) : (string * (string * float) list) list =
    let terms (sizeOf: Core.Verdicts.ErrorTerm -> float) (total: Estimate) =
        match
            [
                for term in result.ErrorTerms do
                    if sizeOf term > 0.0 then
                        term.Name, sizeOf term
            ]
        with
        | [] when total.Error > 0.0 -> [ "total", total.Error ]
        | named -> named

    [ "theta", terms _.Theta result.Theta; "k", terms _.K result.K ]

let errors (rows: Row list) : Frame<int, string> =
    let place = rows |> List.truncate 1 |> List.collect _.Place |> List.map fst

    seq {
        for row in rows do
            for quantity, terms in errorTerms row.Result do
                for name, size in terms ->
                    row.Place
                    @ [ "of", Cell.Text quantity; "term", Cell.Text name; "size", Cell.Number size ]
    }
    |> Frames.ofRows (place @ [ "of"; "term"; "size" ])
