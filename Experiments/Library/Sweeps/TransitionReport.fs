/// The table and the charts of a search for transitions.
module internal DimerLd.TransitionReport

open System
open Deedle
open DimerLd.Core.Statistics
open DimerLd.Peaks
open DimerLd.ResultFrames
open DimerLd.Tables

/// What the search found at one size of one setup.
type Found =
    {
        Setup: Setup
        Size: int
        Points: Sample list
        /// The sound chains that lost at those points.
        Losers: Sample list
        Peaks: Peak list
    }

let private mostPhaseCharts = 4

// A phase is drawn this share of s_c past its transition.
let private overhang = 0.3

let private columns =
    "model L transition s_c s_c_err kind k_jump k_jump_err chi_max chi_max_err s_low s_high status note".Split ' '

let private cells (found: Found) (index: int) (peak: Peak) =
    [
        "model", Cell.Text found.Setup.Sweep.Model.Name
        "L", Cell.Integer found.Size
        "transition", Cell.Integer(index + 1)
        yield! measured "s_c" peak.Centre
        "kind", Cell.Text(if peak.IsJump then "jump" else "peak")
        yield! measured "k_jump" (if peak.IsJump then peak.Drop else Estimate.Missing)
        yield! measured "chi_max" (if peak.IsJump then Estimate.Missing else peak.Height)
        "s_low", Cell.Number peak.Low.Field
        "s_high", Cell.Number peak.High.Field
        "status", Cell.Text(if peak.IsResolved then "ok" else "unconverged")
        "note",
        Cell.Text(
            if peak.IsResolved then
                ""
            else
                "No point closer to it is ok, so it may be broad, or several. Try more seconds."
        )
    ]

let private phases (labels: string list) (found: Found) : Chart =
    let phaseAt (s: float) =
        found.Peaks |> List.filter (fun peak -> peak.Centre.Value < s) |> List.length

    let row (phase: int) (part: string) (s: float) (theta: Estimate) =
        [
            "phase", Cell.Text $"phase {phase + 1}"
            "part", Cell.Text part
            "s", Cell.Number s
            yield! measured "theta" theta
        ]

    let tangent (phase: int) (from: Sample) (until: float) =
        [
            for s in [ for step in 0..8 -> from.Field + (until - from.Field) * float step / 8.0 ] ->
                row phase "tangent" s (Estimate(from.Theta.Value - from.K.Value * (s - from.Field), nan))
        ]

    [
        for point in found.Points do
            row (phaseAt point.Field) "stable" point.Field point.Theta
        for loser in found.Losers do
            let alike =
                found.Points |> List.minBy (fun point -> abs (point.K.Value - loser.K.Value))

            if phaseAt alike.Field <> phaseAt loser.Field then
                row (phaseAt alike.Field) "metastable" loser.Field loser.Theta
    ]
    |> Frames.ofRows []
    |> Plot.curves "s" "theta" [ "phase"; "part" ]
    |> fun sampled ->
        sampled
        :: [
            for index, peak in List.indexed found.Peaks do
                let past = overhang * abs peak.Centre.Value

                for rows in
                    [
                        tangent index peak.Low (peak.Centre.Value + past)
                        tangent (index + 1) peak.High (peak.Centre.Value - past)
                    ] ->
                    Frames.ofRows [] rows
                    |> Plot.curves "s" "theta" [ "phase"; "part" ]
                    |> Plot.style SeriesStyle.Dashed
        ]
    |> Plot.combine
    |> SweepReport.alongFields (List.map _.Field found.Points)
    |> Plot.title ("θ of each phase at " + String.concat ", " (labels @ [ $"L = {found.Size}" ]))
    |> Plot.axes "s" "θ(s)"

/// The least-squares line through (log L, log |s_c|): its value at each L, and its slope.
let power (points: (int * float) list) : (int -> float) * Estimate =
    let logs = [ for size, s in points -> log (float size), log (abs s) ]
    let meanX, meanY = List.averageBy fst logs, List.averageBy snd logs
    let spread = logs |> List.sumBy (fun (x, _) -> (x - meanX) ** 2.0)
    let slope = (logs |> List.sumBy (fun (x, y) -> (x - meanX) * (y - meanY))) / spread
    let line (x: float) = meanY + slope * (x - meanX)
    let misfit = logs |> List.sumBy (fun (x, y) -> (y - line x) ** 2.0)

    (float >> log >> line >> exp),
    Estimate(
        slope,
        (if logs.Length > 2 then
             sqrt (misfit / float (logs.Length - 2) / spread)
         else
             nan)
    )

/// One transition of one setup at the sizes where it is resolved, with the power that fits them.
type private Scaling =
    {
        Of: Setup
        Index: int
        Centres: (int * Estimate) list
        Fitted: int -> float
        Power: Estimate
    }

let private scalings (found: Found list) : Scaling list =
    [
        for each in found do
            for index, peak in List.indexed each.Peaks do
                if peak.IsResolved then
                    (each.Setup, index), (each.Size, peak.Centre)
    ]
    |> List.groupBy fst
    |> List.filter (fun (_, sizes) -> sizes.Length > 1)
    |> List.map (fun ((setup, index), sizes) ->
        let fitted, exponent =
            power [ for _, (size, centre) in sizes -> size, centre.Value ]

        {
            Of = setup
            Index = index
            Centres = List.map snd sizes
            Fitted = fitted
            Power = exponent
        })

let private setupsOf (found: Found list) : Setup list =
    found |> List.map _.Setup |> List.distinct

let frame (found: Found list) : Frame<int, string> =
    let axesOf, fits = axes (setupsOf found), scalings found

    [
        for each in found do
            for index, peak in List.indexed each.Peaks ->
                let fit = fits |> List.tryFind (fun fit -> fit.Of = each.Setup && fit.Index = index)

                cells each index peak
                @ measured "power" (fit |> Option.fold (fun _ fit -> fit.Power) Estimate.Missing)
                @ axesOf each.Setup
    ]
    |> Frames.ofRows (List.ofArray columns @ [ "power"; "power_err" ])

/// The columns that are worth reading side by side.
let main (frame: Frame<int, string>) : Frame<int, string> =
    let hasValues (name: string) =
        Columns.texts name frame |> Array.exists ((<>) "")

    let optional =
        [ "k_jump"; "chi_max" ]
        |> List.filter hasValues
        |> List.collect (fun name -> [ name; name + "_err" ])

    Frame.sliceCols
        (Axes.varying frame
         @ [ "L"; "transition"; "status"; "kind"; "s_c"; "s_c_err" ]
         @ optional
         @ [ "note" ])
        frame

let private fitName (labelsOf: Setup -> string list) (fit: Scaling) : string =
    String.concat ", " (labelsOf fit.Of @ [ $"transition {fit.Index + 1}" ])

/// The fitted powers, if any transition was found at two sizes.
let powers (found: Found list) : Frame<int, string> option =
    let labelsOf = Setup.labels (setupsOf found)

    match scalings found with
    | [] -> None
    | fits ->
        [
            for fit in fits ->
                ("s_c of", Cell.Text(fitName labelsOf fit))
                :: ("sizes", Cell.Text(fit.Centres |> List.map (fst >> SweepText.integer) |> String.concat ", "))
                :: measured "power" fit.Power
        ]
        |> Frames.ofRows []
        |> Some

let private againstSize (labelsOf: Setup -> string list) (fits: Scaling list) : Chart =
    let curves (kind: string) (valueAt: Scaling -> int * Estimate -> Estimate) =
        [
            for fit in fits do
                for size, centre in fit.Centres ->
                    [
                        "L", Cell.Integer size
                        "series", Cell.Text(fitName labelsOf fit)
                        "kind", Cell.Text kind
                    ]
                    @ measured "s_c" (valueAt fit (size, centre))
        ]
        |> Frames.ofRows []
        |> Plot.curves "L" "s_c" [ "series"; "kind" ]

    Plot.combine
        [
            curves "" (fun _ (_, centre) -> Estimate(abs centre.Value, centre.Error))
            curves "fitted power" (fun fit (size, _) -> Estimate(fit.Fitted size, nan))
            |> Plot.style SeriesStyle.Dashed
        ]
    |> Plot.logarithmic
    |> Plot.logarithmicX
    |> Plot.title $"Transition {fits.Head.Index + 1} against L"
    |> Plot.axes "L" "|s_c|"

let section (found: Found list) : ReportPart =
    let withPeaks = found |> List.filter (fun each -> not each.Peaks.IsEmpty)
    let labelsOf, table = Setup.labels (setupsOf found), frame found

    Report.section
        "Transitions"
        [
            if withPeaks.IsEmpty then
                Report.text "χ has no peak between the points that are ok."
            else
                Report.table (main table)
                yield! powers found |> Option.map Report.table |> Option.toList
                Report.text "Dashed lines continue each phase's tangent into the range where it is metastable."
            for each in List.rev withPeaks |> List.truncate mostPhaseCharts do
                Report.chart (phases (labelsOf each.Setup) each)
            for _, fits in scalings found |> List.groupBy _.Index do
                Report.chart (againstSize labelsOf fits)
            for axis in Axes.numeric table do
                Plot.curves axis "s_c" ("L" :: "transition" :: List.except [ axis ] (Axes.varying table)) table
                |> Plot.style SeriesStyle.LineAndMarkers
                |> Plot.title $"Transitions against {axis}"
                |> Report.chart
        ]
