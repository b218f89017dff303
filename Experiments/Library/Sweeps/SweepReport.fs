/// Lays out the report.html of a sweep.
module internal DimerLd.SweepReport

open System
open Deedle
open DimerLd.Core
open DimerLd.Core.Exact
open DimerLd.Core.Models.Dimers
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.ResultFrames

let private curvePoints = 60
let private mostLearningCurves = 8
let private mostSpatialCurves = 7

/// The report must not cost more than the sweep.
let private secondsForExactCurves = 1.5

let private exactCurve (sweep: SweepFields) (size: int) (fields: float list) : Row list =
    let low, high = List.min fields, List.max fields

    let along =
        List.distinct [ for step in 0..curvePoints -> low + (high - low) * float step / float curvePoints ]

    let model = sweep.Model.Build size
    let affordable = secondsForExactCurves * Engines.Cost.PerSecond / float along.Length
    let census = Census.Of(model, int64 affordable / int64 model.Lattice.Sites)
    let exactly = PointSettings(Method = Method.Exact, Time = sweep.Settings.Time)

    if census.IsComplete && Engines.ExactWork.CostOf(census, sweep.Settings.Time) <= affordable then
        [
            for struct (point, result) in
                SweepRunner.Evaluate([| for s in along -> Point(size, s) |], (fun _ -> model), exactly, 1, Threading.CancellationToken.None) do
                if result.Status = Status.Ok then
                    point, result
        ]
    else
        []

let private exactCurves (sweep: SweepFields) (rows: Row list) : Row list =
    rows
    |> List.filter (fun (_, result) -> result.Method <> Method.Exact)
    |> List.groupBy (fun (point, _) -> point.Size)
    |> List.collect (fun (size, group) -> exactCurve sweep size [ for point, _ in group -> point.Field ])

let private evenlyChosen (count: int) (items: 'T list) : 'T list =
    let all = Array.ofList items

    [
        for index in 0 .. min count all.Length - 1 -> index * (all.Length - 1) / max 1 (min count all.Length - 1)
    ]
    |> List.map (Array.get all)

let private picture (trajectory: Configuration list) =
    let middle = trajectory[trajectory.Length / 2]

    match middle.Model with
    | :? DimerModel ->
        Plot.covering (middle.ToArray())
        |> Plot.heights (Array2D.map float (DimerModel.Heights middle))
    | _ when middle.Height > 1 -> Plot.sites (middle.ToArray())
    | _ ->
        let frames = Array.ofList trajectory

        Plot.sites (Array2D.init middle.Width frames.Length (fun x time -> frames[time][x]))
        |> Plot.axes "site" "time"

/// Typical configurations and a trajectory at the lowest, a middle and the highest field of the largest lattice.
let private samples (folder: RunFolder) (model: ModelFamily) (rows: Row list) =
    let sampled =
        rows
        |> List.filter (fun (_, result) -> result.Status <> Status.Failed)

    let largest = sampled |> List.fold (fun size (point, _) -> max size point.Size) 0

    let shown =
        [
            for point, _ in
                sampled
                |> List.filter (fun (point, _) -> point.Size = largest)
                |> evenlyChosen 3 ->
                $"L = {SweepText.integer largest}, s = {SweepText.number point.Field}",
                folder.Load(point, model.Build largest).Result
        ]

    let signal (result: PointResult) =
        let times =
            Array.init result.Signal.Length (fun index ->
                (float index + 0.5) * result.Time / float result.Signal.Length)

        let quantity =
            if (model.Build largest).Rules.CountsJumps then
                "escape rate per site"
            else
                "observable per site and time"

        Plot.trajectory times result.Signal |> Plot.axes "time" quantity

    [
        if not shown.IsEmpty then
            Report.section
                "Typical tilted configurations"
                [
                    for title, result in shown do
                        if result.Trajectory.Count > 0 then
                            picture (List.ofSeq result.Trajectory) |> Plot.title title |> Report.chart
                ]

        // Only a sampled row has a signal.
        match shown |> List.filter (fun (_, result) -> result.Signal.Length > 0) with
        | [] -> ()
        | signals ->
            Report.section
                "Sample trajectories"
                [
                    for title, result in signals -> signal result |> Plot.title title |> Report.chart
                ]
    ]

/// Profiles and correlations at a few fields of the largest lattice.
let private structure (folder: RunFolder) (sweep: SweepFields) (rows: Row list) =
    let largest = rows |> List.fold (fun size (point, _) -> max size point.Size) 0

    let shown =
        rows
        |> List.filter (fun (point, _) -> point.Size = largest)
        |> evenlyChosen mostSpatialCurves
        |> SpatialFrames.load folder

    let charts (draw: Frame<int, string> -> Chart) (frame: Frame<int, string>) =
        [
            for field in Array.distinct (Tables.Columns.texts "of" frame) ->
                frame
                |> Frame.filterRowValues (fun row -> row.GetAs<string> "of" = field)
                |> draw
                |> Report.chart
        ]

    [
        if not shown.IsEmpty then
            Report.section
                "Profiles and correlations"
                [
                    Report.text "Up to seven fields are drawn, along x; the tables have every point and every site."
                    if (snd shown.Head).Profiles.Count > 0 then
                        Report.chart (Plot.profile (SpatialFrames.profiles sweep.Model shown))
                    if sweep.Settings.Correlations then
                        yield! charts Plot.correlation (SpatialFrames.correlations sweep.Model shown)
                        yield! charts Plot.structureFactor (SpatialFrames.structureFactors sweep.Model shown)
                ]
    ]

let private learning (model: ModelFamily) (rows: Row list) =
    let learned = rows |> List.filter (fun (_, result) -> result.Rounds.Count > 1)

    let winners =
        history
            model
            [
                for point, result in evenlyChosen mostLearningCurves learned -> point, result.Alone()
            ]

    let classifiers =
        winners
        |> Frame.filterRowValues (fun row -> row.GetAs<string> "step" = "classify")

    [
        if not learned.IsEmpty then
            Report.section
                "Learning"
                [
                    Report.text "Up to eight points are drawn; history.csv has every round of every point."
                    Report.chart (Plot.learning winners)
                    if (model.Build (fst learned.Head).Size).HasDetailedBalance then
                        Report.chart (Plot.acceptance winners)
                    if classifiers.RowCount > 0 then
                        Report.chart (Plot.loss classifiers)
                        Report.chart (Plot.accuracy classifiers)
                ]
    ]

let save
    (path: string)
    (sweep: Sweep)
    (folder: RunFolder)
    (rows: Row list)
    (theirs: (string * Frame<int, string>) option)
    (lead: ReportPart list)
    : unit =
    let model = sweep.Fields.Model
    let frame = results sweep.Fields rows
    let withExact = results sweep.Fields (rows @ exactCurves sweep.Fields rows)

    let doubtful =
        rows
        |> List.filter (fun (_, result) -> result.Status <> Status.Ok)
        |> List.length

    let losers = losingBranches sweep.Fields rows

    let compared (column: string) (chart: Chart) =
        match theirs with
        | Some(name, table) when Tables.Columns.has column table -> Plot.overlay name table chart
        | _ -> chart

    let activity = Plot.activity withExact |> compared "k"

    Report.save
        path
        (String.Join(" ", [ "Large deviations of"; model.Name; model.Parameters ]).Trim())
        [
            Report.text (
                if doubtful = 0 then
                    $"All {rows.Length} points are ok. Values are per site, with one standard error."
                else
                    $"{doubtful} of {rows.Length} points are not ok: their errors cannot be trusted. See the notes."
            )
            for time in Option.toList (Option.ofNullable sweep.Fields.Settings.Time) do
                Report.text
                    $"Trajectories have the length T = {SweepText.number time}, a stationary start and a free end. θ is (1/T) log Z."
            yield! lead
            Report.section
                "Results"
                [
                    Report.chart activity
                    if rows |> List.forall (fun (_, result) -> not (result.K.Value <= 0.0)) then
                        Report.chart (activity |> Plot.logarithmic |> Plot.title "Activity, on a logarithmic axis")
                    Report.chart (Plot.theta withExact |> compared "theta")
                    Report.chart (Plot.susceptibility withExact)
                    Report.chart (Plot.rateFunction withExact)
                    if Tables.Columns.has "energy" frame then
                        Report.chart (Plot.energy withExact |> compared "energy")
                    for name in
                        rows
                        |> Seq.collect (fun (_, result) -> result.Observables)
                        |> Seq.map (fun struct (name, _) -> name)
                        |> Seq.distinct do
                        Report.chart (Plot.observable name frame)
                    Report.table frame
                ]
            for name, table in Option.toList theirs do
                Report.section $"Differences from {name}" [ Report.table (Results.compare table frame) ]
            yield! structure folder sweep.Fields rows
            yield! samples folder model rows
            yield! learning model rows
            if losers.RowCount > 0 then
                Report.section
                    "Losing branches"
                    [
                        Report.text "What the other starts reached. These are not results: only the largest θ is."
                        Report.table (
                            losers
                            |> Frame.sliceCols [ "L"; "s"; "branch"; "theta"; "theta_err"; "k"; "k_err"; "status" ]
                        )
                    ]
            Report.section "Settings of the last run" [ Report.text (string sweep) ]
        ]
