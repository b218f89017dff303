/// k(s) at L = 6 by every method, each with the same number of trajectories.
module Fig3b

#load "solvable.fsx"

open Deedle
open DimerLd
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Networks
open Panel
open Solvable

/// From s = 0 outwards, in the paper's steps of 0.01.
let private annealed (run: Run) =
    let steps = run.Choose(100, 20)

    [
        for sign in [ -1; 1 ] do
            yield!
                Paths.anneal
                    Models.dimers
                    size
                    (budget run)
                    [ for step in 0..steps -> float (sign * step) / float steps ]
    ]
    |> List.filter (fun result -> List.contains result.Field (fields run))
    |> List.distinctBy _.Field

let private guided (run: Run) (guideAt: float -> Guide) =
    [
        for s in fields run -> Paths.run Models.dimers size (guideAt s) (budget run) s
    ]

/// The TPS runs by the name of their dynamics. Figure 5b shows their acceptance.
let sampled: Run -> (string * PathResult list) list =
    shared (fun run ->
        let under (network: string) (objective: Objective) =
            guided run (fun s -> (trained (run, network, objective, s)).Guide)

        [
            "standard TPS", annealed run
            "CNN, value", under cnn Objective.Value
            "CNN, classifier", under cnn Objective.Classifier
            "window, classifier", under window Objective.Classifier
            "Doob", guided run (Exact.guide Models.dimers size)
        ])

let private compute (run: Run) =
    let exact = Exact.finiteTimeK Models.dimers size time

    table
        [
            for name, results in
                ("brute force", Paths.bruteForce Models.dimers size (budget run) (fields run))
                :: sampled run do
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
