/// Turns the results of points into frames.
module internal DimerLd.ResultFrames

open Deedle
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tables

type Row = Point * PointResult

let statusName (status: Status) : string = status.ToString().ToLowerInvariant()

/// In order of size and field, with doubt cast on the points that break convexity.
let checkedRows (model: ModelFamily) (results: struct (Point * PointResult) seq) : Row list =
    [ for struct (point, result) in CurveCheck.Apply(results, (fun size -> model.Build size)) -> point, result ]

let place (model: ModelFamily) (point: Point) : (string * Cell) list =
    [
        "model", Cell.Text model.Name
        "L", Cell.Integer point.Size
        "s", Cell.Number point.Field
    ]

let measured (name: string) (estimate: Estimate) : (string * Cell) list =
    [
        name, Cell.ofObject estimate.Value
        name + "_err", Cell.ofObject estimate.Error
    ]

let private cells (sweep: SweepFields) ((point, result): Row) =
    let model = sweep.Model

    [
        yield! place model point
        "method", Cell.Text(SweepText.methodName result.Method)
        yield! measured "theta" result.Theta
        yield! measured "k" result.K
        "status", Cell.Text(statusName result.Status)
        "note", Cell.Text result.Note
        "seconds", Cell.Number result.Seconds
        "learn_seconds", Cell.Number result.LearnSeconds
        "parameters", Cell.Text model.Parameters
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
            for struct (name, factor) in model.Build(point.Size).Hints.MultiplesOfTheta do
                yield! measured name (result.Theta.Times(factor.Invoke point.Field))
        for struct (name, mean) in result.Observables do
            yield! measured name mean
    ]

let results (sweep: SweepFields) (rows: Row list) : Frame<int, string> =
    rows |> Seq.map (cells sweep) |> Frames.ofRows Validation.columns

let losingBranches (sweep: SweepFields) (rows: Row list) : Frame<int, string> =
    results
        sweep
        [
            for point, result in rows do
                for branch in result.LosingBranches -> point, branch
        ]

let history (model: ModelFamily) (rows: Row list) : Frame<int, string> =
    seq {
        for point, result in rows do
            for branch in result :: List.ofSeq result.LosingBranches do
                for round in History.rows branch.Rounds ->
                    place model point @ [ "branch", Cell.Text branch.Branch ] @ round
    }
    |> Frames.ofRows ([ "model"; "L"; "s"; "branch" ] @ History.columns)
