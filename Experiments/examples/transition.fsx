// Locates the dimers' transition for L = 6 to 24 by bisection, and follows the susceptibility peak as L grows.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

type Point =
    {
        Field: float
        K: float
        Chi: float
        IsOk: bool
    }

let folder: string = "results/transition"

/// Adds points to the folder, and returns all that it holds.
let add (size: int) (chosen: float list) : Frame<int, string> =
    sweep {
        sizes [ size ]
        fields chosen
        error 0.02
        seconds 40.0
    }
    |> Sweep.run folder

let pointsOf (size: int) (frame: Frame<int, string>) : Point list =
    [
        for row in frame.Rows.Values do
            if row.GetAs<int> "L" = size && row.TryGetAs<float>("k").HasValue then
                {
                    Field = row?s
                    K = row?k
                    Chi = row?chi
                    IsOk = row.GetAs<string> "status" = "ok"
                }
    ]

/// χ = −dk/ds, so the peak lies between the neighbouring points where k falls fastest.
let steepest (points: Point list) : Point * Point =
    points
    |> List.pairwise
    |> List.maxBy (fun (left, right) -> (left.K - right.K) / (right.Field - left.Field))

let rec narrow (size: int) (rounds: int) (frame: Frame<int, string>) : Frame<int, string> =
    let left, right = steepest (pointsOf size frame)
    let third = (right.Field - left.Field) / 3.0

    if rounds = 0 then
        frame
    else
        add size [ left.Field + third; right.Field - third ] |> narrow size (rounds - 1)

let latticeSizes: int list = [ 6; 8; 12; 16; 24 ]

let results: Frame<int, string> =
    latticeSizes
    |> List.map (fun size ->
        add
            size
            [
                for scaled in [ 0.0; 2.0; 4.0; 6.0; 9.0; 14.0 ] -> scaled / float (size * size)
            ]
        |> narrow size 2)
    |> List.last

// Only points that are ok bracket the peak. The mean of χ over the bracket is a lower bound on its height.
let peaks: Frame<int, string> =
    Frame.ofRecords
        [
            for size in latticeSizes do
                let trusted, doubtful = pointsOf size results |> List.partition _.IsOk
                let left, right = steepest trusted

                {|
                    L = size
                    from = left.Field
                    until = right.Field
                    mean_chi = (left.K - right.K) / (right.Field - left.Field)
                    unconverged = doubtful.Length
                |}
        ]

Results.print peaks

Report.save
    $"%s{folder}/transition.html"
    "The dimers' transition"
    [
        Report.text "Red rings mark points that did not converge. They take no part in the table."
        Report.chart (Plot.activity results |> Plot.logarithmicX)
        Report.chart (Plot.susceptibility results |> Plot.logarithmic |> Plot.logarithmicX)
        Report.table peaks
    ]
