namespace DimerLd

open System.IO
open Deedle
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Peaks
open DimerLd.Tables

module internal TransitionSearch =
    let private firstSpans = 6
    let private widestSampledSpan = 4.0
    let private mostRounds = 12
    let private mostSharpenings = 12

    /// Three digits keep the fields of a rerun, and of a wider range, on points that the folder already has.
    let private rounded (s: float) : float =
        System.Double.Parse(
            s.ToString("G3", System.Globalization.CultureInfo.InvariantCulture),
            System.Globalization.CultureInfo.InvariantCulture
        )

    let private isSampled (result: PointResult) : bool =
        result.Method = Method.Tps || result.Method = Method.Cloning

    /// Transitions move towards s = 0 as L grows, so a range on one side of it is divided evenly in log s.
    /// Sampled points are dear, and the χ of two tells whether a peak lies between them, so they may lie further apart.
    let private firstFields (given: float list) (ends: PointResult list) : float list =
        let low, high = List.min given, List.max given

        let spans =
            if given.Length > firstSpans then
                1
            elif
                low * high > 0.0
                && ends.Length = given.Length
                && ends
                   |> List.forall (fun each -> isSampled each && System.Double.IsFinite each.Chi.Value)
            then
                min firstSpans (int (ceil (abs (log (high / low)) / log widestSampledSpan)))
            else
                firstSpans

        given
        @ [
            for step in 1 .. spans - 1 do
                let share = float step / float spans

                rounded (
                    if low * high > 0.0 then
                        low * (high / low) ** share
                    else
                        low + share * (high - low)
                )
        ]

    let private sample (s: float) (result: PointResult) : Sample =
        {
            Field = s
            Theta = result.Theta
            K = result.K
            Chi = result.Chi
        }

    /// It looks only at the fields that it chose itself, so a second run follows the same course and computes nothing.
    let private search (run: Execution.Run) (setup: Setup, size: int) : TransitionReport.Found =
        let tried = System.Collections.Generic.HashSet<Point>()

        let okAt (chosen: float list) =
            let points =
                [ for s in List.distinct (List.map SweepText.tidy chosen) -> Point(size, s) ]

            Execution.compute
                run
                [
                    for point in List.filter tried.Add points -> SweepPoint(setup.Variant, point)
                ]

            [
                for row in Execution.rowsOf run [ setup ] do
                    if row.Result.Status = Status.Ok && List.contains row.Point points then
                        row.Point.Field, row.Result
            ]

        let samples (rows: (float * PointResult) list) =
            [ for s, result in rows -> sample s result ]

        let rec locate (left: int) (chosen: float list) =
            let rows = okAt chosen

            match nextFields setup.Sweep.Settings.Error (samples rows) chosen |> List.map rounded with
            | _ :: _ as more when left > 0 -> locate (left - 1) (chosen @ more)
            | _ -> chosen, rows

        let located, rows =
            okAt setup.Sweep.Fields
            |> List.map snd
            |> firstFields setup.Sweep.Fields
            |> locate mostRounds

        let peaks = find (samples rows)

        // Sampled points are slowest at a transition, and their χ is too rough to place its top.
        let rec sharpen (left: int) (chosen: float list) (known: (float * PointResult) list) =
            let isComputed (peak: Peak) =
                known
                |> List.filter (fun (s, _) -> peak.Low.Field <= s && s <= peak.High.Field)
                |> List.forall (snd >> isSampled >> not)
                && known |> List.exists (fst >> (=) peak.Low.Field)
                && known |> List.exists (fst >> (=) peak.High.Field)

            let sharper, wanted =
                peaks
                |> List.map (fun peak ->
                    if isComputed peak then
                        Sharpening.sharpen setup.Sweep.Settings.Error (samples known) peak
                    else
                        peak, [])
                |> List.unzip

            match List.concat wanted |> List.map SweepText.tidy |> List.except chosen with
            | _ :: _ as more when left > 0 -> sharpen (left - 1) (chosen @ more) (okAt (chosen @ more))
            | _ -> sharper

        {
            Setup = setup
            Size = size
            Points = samples rows
            Losers =
                [
                    for s, row in rows do
                        for loser in row.LosingBranches do
                            if loser.Status = Status.Ok then
                                sample s loser
                ]
            Peaks = sharpen mostSharpenings located rows
        }

    /// The outcome, whose report has the transitions, and what was found.
    let run
        (path: string)
        (theirs: (string * Frame<int, string>) option)
        (declared: Sweep)
        : Execution.Outcome * TransitionReport.Found list =
        if declared.Fields.Fields.Length < 2 then
            Text.refuse "A search for transitions needs a range of s: give its two ends as the fields."

        let run = Execution.start path [ "search", "transitions" ] declared

        let found =
            List.allPairs run.Folder.Asked declared.Fields.Sizes |> List.map (search run)

        if Execution.isFirstRank () then
            Results.save (Path.Combine(path, "transitions.csv")) (TransitionReport.frame found)

        Execution.finish run theirs [ TransitionReport.section found ], found

/// Finds where a model's activity jumps or its susceptibility peaks.
[<RequireQualifiedAccess>]
module Transitions =
    /// Searches between the sweep's lowest and highest field, at each of its sizes, on fields that it chooses itself.
    /// It stores the points as Sweep.run does, adds transitions.csv, and returns a row for each transition.
    let find (folder: string) (sweep: Sweep) : Frame<int, string> =
        match TransitionSearch.run folder None sweep with
        | { Unwritten = Some trouble }, _ -> raise (IOException trouble)
        | _, found -> TransitionReport.frame found
