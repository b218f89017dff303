/// Differences between two tables of results.
module internal DimerLd.Tables.Comparison

open System
open Deedle

/// Published fields are rounded: -0.105361 stands for log 0.9.
[<Literal>]
let private Tolerance = 1e-6

/// The quantities that both tables have. Refuses tables that have none in common.
let private shared (theirs: Frame<int, string>) (ours: Frame<int, string>) : string list =
    let offered =
        [ "k"; "theta"; "energy" ] |> List.filter (fun name -> Columns.has name theirs)

    if offered.IsEmpty then
        Columns.require
            "The table to compare with needs L, s and one of k, theta and energy. It"
            [ "L"; "s"; "k" ]
            theirs

    Columns.require "The table to compare with" [ "L"; "s" ] theirs
    let both = offered |> List.filter (fun name -> Columns.has name ours)
    Columns.require "The table of results" ([ "L"; "s" ] @ (if both.IsEmpty then offered else [])) ours
    both

/// Says which of their columns and rows play no part, if any do not.
let private leftOut
    (theirs: Frame<int, string>)
    (axes: string list)
    (compared: string list)
    (pairs: (int * int) array)
    : string =
    let used =
        [ "L"; "s" ] @ axes @ compared @ [ for name in compared -> name + "_err" ]
        |> List.choose (fun name -> Columns.tryFind name theirs)

    let unused = Columns.names theirs |> List.except used |> List.map Text.quote
    let unmatched = theirs.RowCount - (Array.distinctBy fst pairs).Length

    String.concat
        " "
        [
            if not unused.IsEmpty then
                "Their columns that were not used: " + String.concat ", " unused + "."
            if unmatched > 0 then
                $"Their rows with no point of ours: {unmatched} of {theirs.RowCount}."
        ]

let private points (frame: Frame<int, string>) : (float * float) array =
    Array.zip (Columns.numbers "L" frame) (Columns.numbers "s" frame)

/// Pairs of their row and ours, in our order.
let private matches (theirs: (float * float) array) (ours: (float * float) array) : (int * int) array =
    let bin (s: float) = floor (s / Tolerance) + 0.0

    let byBin =
        Linq.Enumerable.ToLookup(Array.indexed ours, fun (_, (size, s)) -> size, bin s)

    [|
        for their, (size, s) in Array.indexed theirs do
            let near =
                [
                    for offset in [ -1.0; 0.0; 1.0 ] do
                        for our, (ourSize, ourS) in byBin[(size, bin s + offset)] do
                            if ourSize = size && abs (ourS - s) <= Tolerance then
                                our, abs (ourS - s)
                ]

            if not near.IsEmpty then
                let nearest = near |> List.map snd |> List.min

                for our, distance in near do
                    if distance = nearest then
                        their, our
    |]
    |> Array.sortBy (fun (their, our) -> our, their)

let private quantity (name: string) (theirs: Frame<int, string>) (ours: Frame<int, string>) (pairs: (int * int) array) =
    let pick (side: int * int -> int) (column: float array) =
        pairs |> Array.map (fun pair -> column[side pair])

    let ourValue, ourError =
        pick snd (Columns.numbers name ours), pick snd (Columns.errors name ours)

    let theirValue, theirError =
        pick fst (Columns.numbers name theirs), pick fst (Columns.errors name theirs)

    let difference = Array.map2 (-) ourValue theirValue

    // A value given with no error counts as exact.
    let orZero (error: float) =
        if Double.IsNaN error then 0.0 else error

    let error =
        Array.map2 (fun our their -> Double.Hypot(orZero our, orZero their)) ourError theirError

    [
        "_ours", ourValue
        "_ours_err", ourError
        "_theirs", theirValue
        "_theirs_err", theirError
        "_diff", difference
        "_sigmas", Array.map2 (fun gap error -> if error > 0.0 then gap / error else nan) difference error
    ]
    |> List.map (fun (suffix, values) -> name + suffix, Array.map Cell.Number values)

let differences (theirs: Frame<int, string>) (ours: Frame<int, string>) : Frame<int, string> =
    let compared = shared theirs ours
    let axes = Axes.varying ours

    let matched =
        [
            for name in Axes.numeric ours do
                if Columns.has name theirs then
                    Columns.numbers name theirs, Columns.numbers name ours
        ]

    let isAlike (their: int, our: int) (left: float array, right: float array) =
        left[their] = right[our]
        || abs (left[their] - right[our]) <= Tolerance * min 1.0 (abs right[our])

    let pairs =
        matches (points theirs) (points ours)
        |> Array.filter (fun pair -> List.forall (isAlike pair) matched)

    Frames.ofColumns
        [
            for name in
                List.distinct
                    [
                        yield! [ "model"; "L"; "s"; "method"; "status" ]
                        if not axes.IsEmpty then
                            yield! "parameters" :: axes
                    ] do
                if Columns.has name ours then
                    let cells = Columns.cells name ours
                    name, pairs |> Array.map (fun (_, our) -> cells[our])

            for name in compared do
                yield! quantity name theirs ours pairs

            match leftOut theirs axes compared pairs with
            | "" -> ()
            | note -> "note", Array.create pairs.Length (Cell.Text note)
        ]
