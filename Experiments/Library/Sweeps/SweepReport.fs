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
open DimerLd.HeatMapReport
open DimerLd.ResultFrames

let private curvePoints = 60
let private mostLearningCurves = 8
let private mostSpatialCurves = 7

/// The report must not cost more than the sweep.
let private secondsForExactCurves = 1.5

let private exactCurve (sweep: SweepFields) (size: int) (fields: float list) : Row list =
    let low, high = List.min fields, List.max fields

    let along =
        List.distinct
            [
                for step in 0..curvePoints -> low + (high - low) * float step / float curvePoints
            ]

    let model = sweep.Model.Build size
    let affordable = secondsForExactCurves * Engines.Cost.PerSecond / float along.Length
    let census = Census.Of(model, int64 affordable / int64 model.Lattice.Sites)
    let exactly = PointSettings(Method = Method.Exact, Time = sweep.Settings.Time)

    let isPlain = model.Declaration.Counted.Count = 0

    if
        isPlain
        && census.IsComplete
        && Engines.ExactWork.CostOf(census, sweep.Settings.Time) <= affordable
    then
        let setup =
            Setup.create
                None
                { sweep with
                    Sizes = [ size ]
                    Fields = along
                    Targets = []
                    Settings = exactly
                    Cumulants = false
                }

        let found =
            SweepRunner.Evaluate(Array.ofList (Setup.points setup), 1, Threading.CancellationToken.None)

        checkedRows [ setup, [ for struct (at, result) in found -> struct (at.Point, result) ] ]
        |> List.filter (fun row -> row.Result.Status = Status.Ok)
    else
        []

let private exactCurves (rows: Row list) : Row list =
    match rows |> List.distinctBy _.Setup with
    | [ only ] ->
        rows
        |> List.filter (fun row -> row.Result.Method <> Method.Exact && Double.IsFinite row.Point.Field)
        |> List.groupBy _.Point.Size
        |> List.collect (fun (size, group) -> exactCurve only.Setup.Sweep size (List.map _.Point.Field group))
    | _ -> []

let private ofLargestSize (rows: Row list) : Row list =
    let largest = rows |> List.fold (fun size row -> max size row.Point.Size) 0
    rows |> List.filter (fun row -> row.Point.Size = largest)

let private modelOf (row: Row) : Models.Model =
    row.Setup.Variant.ModelAt row.Point.Size

/// Fields that crowd towards zero, as those of a search for transitions do, get a logarithmic axis.
let alongFields (fields: float list) : Chart -> Chart =
    match fields |> List.filter Double.IsFinite |> List.distinct |> List.sort with
    | lowest :: _ as sorted when lowest > 0.0 && sorted[sorted.Length / 2] < List.last sorted / 3.0 -> Plot.logarithmicX
    | _ -> id

let private picture (trajectory: Configuration list) =
    let middle = trajectory[trajectory.Length / 2]

    if middle.Height > 1 then
        Plot.configuration middle
    else
        let frames, each = Array.ofList trajectory, middle.Model.Lattice.Cell.Sublattices

        Array2D.init (middle.Width * each) frames.Length (fun at time ->
            frames[time].At(Site(at / each, 0, 0, at % each)))
        |> Plot.sites
        |> Plot.axes "site" "time"

/// Typical configurations and a trajectory at the lowest, a middle and the highest field of the largest lattice.
let private samples (rows: Row list) =
    let shown =
        rows
        |> List.filter (fun row -> row.Result.Status <> Status.Failed)
        |> ofLargestSize
        |> evenlyChosen 3
        |> List.map (fun row -> row.Label, row.Setup.Variant.Folder.Load(row.Point, modelOf row).Result)

    let signal (result: PointResult) =
        let times =
            Array.init result.Signal.Length (fun index ->
                (float index + 0.5) * result.Time / float result.Signal.Length)

        let quantity =
            if (modelOf rows.Head).Rules.CountsJumps then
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
let private structure (sweep: SweepFields) (rows: Row list) =
    let shown =
        ofLargestSize rows |> evenlyChosen mostSpatialCurves |> SpatialFrames.load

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
                    Report.text "Up to seven points are drawn, along x; the tables have every point and every site."
                    if (snd shown.Head).Profiles.Count > 0 then
                        Report.chart (Plot.profile (SpatialFrames.profiles shown))
                    if sweep.Settings.Correlations then
                        yield! charts Plot.correlation (SpatialFrames.correlations shown)
                        yield! charts Plot.structureFactor (SpatialFrames.structureFactors shown)
                ]
    ]

let private learning (rows: Row list) =
    let learned = rows |> List.filter (fun row -> row.Result.Rounds.Count > 1)

    let winners =
        history
            [
                for row in evenlyChosen mostLearningCurves learned -> { row with Result = row.Result.Alone() }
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
                    if (modelOf learned.Head).HasDetailedBalance then
                        Report.chart (Plot.acceptance winners)
                    if classifiers.RowCount > 0 then
                        Report.chart (Plot.loss classifiers)
                        Report.chart (Plot.accuracy classifiers)
                ]
    ]

let private curves (rows: Row list) (theirs: (string * Frame<int, string>) option) : Chart list =
    let frame, withExact = results rows, results (rows @ exactCurves rows)

    let compared (column: string) (chart: Chart) =
        match theirs with
        | Some(name, table) when Tables.Columns.has column table -> Plot.overlay name table chart
        | _ -> chart

    let activity, scaled =
        Plot.activity withExact |> compared "k", alongFields (List.map _.Point.Field rows)

    [
        scaled activity
        if rows |> List.forall (fun row -> not (row.Result.K.Value <= 0.0)) then
            scaled activity
            |> Plot.logarithmic
            |> Plot.title "Activity, on a logarithmic axis"
        scaled (Plot.theta withExact |> compared "theta")
        scaled (Plot.susceptibility withExact)
        Plot.rateFunction withExact
        if Tables.Columns.has "energy" frame then
            scaled (Plot.energy withExact |> compared "energy")
        for name in
            rows
            |> Seq.collect _.Result.Observables
            |> Seq.map (fun struct (name, _) -> name)
            |> Seq.distinct do
            scaled (Plot.observable name frame)
    ]

let save
    (path: string)
    (sweep: Sweep)
    (rows: Row list)
    (theirs: (string * Frame<int, string>) option)
    (lead: ReportPart list)
    : unit =
    let frame, losers = results rows, losingBranches rows

    let doubtful =
        rows |> List.filter (fun row -> row.Result.Status <> Status.Ok) |> List.length

    let parameters =
        rows |> List.map (_.Setup.Sweep >> SweepText.parameters) |> List.distinct

    let times =
        rows
        |> List.collect _.Setup.Sweep.Times
        |> List.distinct
        |> List.filter Double.IsFinite
        |> List.sort

    // With further axes the curves crowd, and the maps say more.
    let before, after =
        if (Tables.Axes.varying frame).IsEmpty then
            [], HeatMapReport.section rows
        else
            HeatMapReport.section rows, []

    Report.save
        path
        (String
            .Join(
                " ",
                [
                    "Large deviations of"
                    sweep.Fields.Model.Name
                    yield! Option.toList (List.tryExactlyOne parameters)
                ]
            )
            .Trim())
        [
            Report.text (
                if doubtful = 0 then
                    $"All {rows.Length} points are ok. Values are per site, with one standard error."
                else
                    $"{doubtful} of {rows.Length} points are not ok: their errors cannot be trusted. See the notes."
            )
            if not times.IsEmpty then
                Report.text (
                    "Trajectories of the length T = "
                    + SweepText.numbers ", " times
                    + " have a stationary start and a free end. Their θ is (1/T) log Z."
                )
            yield! lead @ before
            Report.section "Results" (List.map Report.chart (curves rows theirs) @ [ Report.table frame ])
            yield! after
            yield! ErrorReport.section rows
            for name, table in Option.toList theirs do
                Report.section $"Differences from {name}" [ Report.table (Results.compare table frame) ]
            yield! structure sweep.Fields rows
            yield! samples rows
            yield! learning rows
            if losers.RowCount > 0 then
                let shown =
                    "L" :: Tables.Axes.varying losers
                    @ [ "s"; "branch"; "theta"; "theta_err"; "k"; "k_err"; "status" ]

                Report.section
                    "Losing branches"
                    [
                        Report.text "What the other starts reached. These are not results: only the largest θ is."
                        Report.table (Frame.sliceCols shown losers)
                    ]
            Report.section "Settings of the last run" [ Report.text (string sweep) ]
        ]
