namespace DimerLd

open System.IO
open Deedle
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Peaks
open DimerLd.Tables

module internal TransitionSearch =
    let private firstSpans = 6
    let private mostRounds = 6

    /// Three digits keep the fields of a rerun, and of a wider range, on points that the folder already has.
    let private rounded (s: float) : float =
        System.Double.Parse(
            s.ToString("G3", System.Globalization.CultureInfo.InvariantCulture),
            System.Globalization.CultureInfo.InvariantCulture
        )

    /// Transitions move towards s = 0 as L grows, so a range on one side of it is divided evenly in log s.
    let private firstFields (given: float list) : float list =
        let low, high = List.min given, List.max given

        given
        @ [
            for step in
                (if given.Length > firstSpans then
                     []
                 else
                     [ 1 .. firstSpans - 1 ]) do
                let share = float step / float firstSpans

                rounded (
                    if low * high > 0.0 then
                        low * (high / low) ** share
                    else
                        low + share * (high - low)
                )
        ]

    let private at (declared: Sweep) (size: int) (chosen: float list) : Sweep =
        sweep.Fields(sweep.Sizes(declared, [ size ]), chosen)

    /// It looks only at the fields that it chose itself, so a second run follows the same course and computes nothing.
    let private search (path: string) (declared: Sweep) (size: int) : Sweep * TransitionReport.Found =
        let rec round (left: int) (chosen: float list) =
            let current = at declared size chosen

            let rows =
                (Execution.run path None current).Rows
                |> List.filter (fun (point, _) -> point.Size = size && List.contains point.Field current.Fields.Fields)

            let samples (results: PointResult -> PointResult seq) =
                [
                    for point: Point, row in rows do
                        for result in results row do
                            if result.Status = Status.Ok then
                                {
                                    Field = point.Field
                                    Theta = result.Theta
                                    K = result.K
                                }
                ]

            let points = samples Seq.singleton

            match nextFields points chosen |> List.map rounded with
            | _ :: _ as more when left > 0 -> round (left - 1) (chosen @ more)
            | _ ->
                current,
                ({
                    Size = size
                    Points = points
                    Losers = samples (fun row -> row.LosingBranches)
                    Peaks = find points
                }
                : TransitionReport.Found)

        round mostRounds (firstFields declared.Fields.Fields)

    /// The outcome of the last run, whose report has the transitions, and their frame.
    let run
        (path: string)
        (theirs: (string * Frame<int, string>) option)
        (declared: Sweep)
        : Execution.Outcome * Frame<int, string> =
        let valid = Validation.check declared.Fields

        if valid.Fields.Length < 2 then
            Text.refuse "A search for transitions needs a range of s: give its two ends as the fields."

        let sweeps, found = valid.Sizes |> List.map (search path declared) |> List.unzip
        let frame = TransitionReport.frame valid.Model found

        if Execution.isFirstRank () then
            Results.save (Path.Combine(path, "transitions.csv")) frame

        Execution.run path (Some(theirs, [ TransitionReport.section valid.Model found ])) (List.last sweeps), frame

/// Finds where a model's activity jumps or its susceptibility peaks.
[<RequireQualifiedAccess>]
module Transitions =
    /// Searches between the sweep's lowest and highest field, at each of its sizes, on fields that it chooses itself. It
    /// stores the points as Sweep.run does, adds transitions.csv, and returns a row for each transition.
    let find (folder: string) (sweep: Sweep) : Frame<int, string> =
        match TransitionSearch.run folder None sweep with
        | { Unwritten = Some trouble }, _ -> raise (IOException trouble)
        | _, frame -> frame
