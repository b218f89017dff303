/// The table and the charts of a search for transitions.
module internal DimerLd.TransitionReport

open System
open Deedle
open DimerLd.Core.Statistics
open DimerLd.Peaks
open DimerLd.ResultFrames
open DimerLd.Tables

/// What the search found at one size.
type Found =
    {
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

let private cells (model: ModelFamily) (size: int) (index: int) (peak: Peak) =
    [
        "model", Cell.Text model.Name
        "L", Cell.Integer size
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

let frame (model: ModelFamily) (found: Found list) : Frame<int, string> =
    found
    |> List.collect (fun each -> List.mapi (cells model each.Size) each.Peaks)
    |> Frames.ofRows (List.ofArray columns)

let private phases (found: Found) : Chart =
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
            for s in List.sort [ from.Field; until ] ->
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
    |> Plot.title $"θ of each phase at L = {found.Size}"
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

let private scaling (found: Found list) (index: int) : Chart option =
    let points =
        [
            for each in found do
                match List.tryItem index each.Peaks with
                | Some peak when peak.IsResolved -> each.Size, peak.Centre
                | _ -> ()
        ]

    let curve (name: string) (valueAt: int -> Estimate -> Estimate) =
        [
            for size, centre in points ->
                ("L", Cell.Integer size)
                :: ("series", Cell.Text name)
                :: measured "s_c" (valueAt size centre)
        ]
        |> Frames.ofRows []
        |> Plot.curves "L" "s_c" [ "series" ]

    if points.Length < 2 then
        None
    else
        let fitted, exponent = power [ for size, centre in points -> size, centre.Value ]

        let error =
            if Double.IsNaN exponent.Error then
                ""
            else
                FormattableString.Invariant $" ± {exponent.Error:F2}"

        Plot.combine
            [
                curve "found" (fun _ centre -> Estimate(abs centre.Value, centre.Error))
                curve (FormattableString.Invariant $"power {exponent.Value:F2}{error}") (fun size _ ->
                    Estimate(fitted size, nan))
                |> Plot.style SeriesStyle.Dashed
            ]
        |> Plot.logarithmic
        |> Plot.logarithmicX
        |> Plot.title $"Transition {index + 1} against L"
        |> Plot.axes "L" "|s_c|"
        |> Some

let section (model: ModelFamily) (found: Found list) : ReportPart =
    let withPeaks = found |> List.filter (fun each -> not each.Peaks.IsEmpty)

    Report.section
        "Transitions"
        [
            if withPeaks.IsEmpty then
                Report.text "χ has no peak between the points that are ok."
            else
                Report.text "Dashed lines continue each phase's tangent into the range where it is metastable."
                Report.table (frame model found)
            for each in List.rev withPeaks |> List.truncate mostPhaseCharts do
                Report.chart (phases each)
            for index in 0 .. (found |> List.map _.Peaks.Length |> List.max) - 1 do
                for chart in Option.toList (scaling found index) do
                    Report.chart chart
        ]
