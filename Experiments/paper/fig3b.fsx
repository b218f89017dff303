/// k(s) at L = 6 by every method, each with the same number of trajectories.
module Fig3b

#load "solvable.fsx"

open Deedle
open DimerLd
open DimerLd.Core.Sampling.FixedTime
open Panel
open Solvable

/// The paper's 10⁵ trajectories a field.
let private budget (run: Run) =
    let iterations = run.Choose(100_000, 8_000)
    PathSettings(time, Iterations = iterations, LongestMove = longestMove, Seed = run.Seed, Threads = threads)

/// From s = 0 outwards, in the paper's steps of 0.01.
let private annealed (run: Run) =
    let steps = run.Choose(100, 20)

    [ -1; 1 ]
    |> List.map (fun sign -> [ for step in 0..steps -> float (sign * step) / float steps ])
    |> List.collect (Paths.anneal Models.dimers size (budget run))
    |> List.filter (fun result -> List.contains result.Field (fields run))
    |> List.distinctBy _.Field

/// The TPS runs by the name of their dynamics. Figure 5b shows their acceptance.
let sampled: Run -> (string * PathResult list) list =
    shared (fun run ->
        [
            "standard TPS", annealed run
            for name, guideAt in dynamics run do
                name,
                fields run
                |> List.map (fun s -> Paths.run Models.dimers size (guideAt s) (budget run) s)
        ])

let private compute (run: Run) =
    let exact = Exact.finiteTimeK Models.dimers size time
    let plain = Paths.bruteForce Models.dimers size (budget run) (fields run)

    table
        [
            for name, results in ("brute force", plain) :: sampled run do
                let frame = Paths.frame results
                frame?k_exact <- frame?s |> Series.mapValues exact
                yield! labelled [ ("sampler", name) ] frame

            for step in -20 .. 20 do
                let s = float step / 20.0
                [ "sampler", "exact"; "s", s; "k", exact s; "status", "ok" ]
        ]

let private draw (points: Table) =
    let activity =
        points
        |> Plot.curves "s" "k" [ "sampler" ]
        |> Plot.styleWhere "sampler" "exact" SeriesStyle.Line
        |> Plot.axes "s" "k(s)"

    [
        activity |> Plot.title $"Activity at L = 6 and T = %g{time}" |> Report.chart
        activity
        |> Plot.logarithmic
        |> Plot.title "The same on a logarithmic axis"
        |> Report.chart
        points
        |> Frame.sliceCols [ "sampler"; "s"; "k"; "k_err"; "k_exact"; "status" ]
        |> Frame.dropSparseRowsBy "k_exact"
        |> Report.table
    ]

let panel: Panel =
    {
        Name = "3b"
        Title = "k(s) with and without guides"
        Compute = compute
        Draw = draw
    }
