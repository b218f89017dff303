/// How fast TPS finds the inactive phase at s = 1. Each curve is a mean over 16 chains that start in equilibrium.
module Fig3c

#load "solvable.fsx"

open DimerLd
open DimerLd.Core.Sampling.FixedTime
open Panel
open Solvable

let private compute (run: Run) =
    let settings (moves: int) =
        PathSettings(
            time,
            Chains = 16,
            Iterations = 16 * moves,
            LongestMove = longestMove,
            Seed = run.Seed,
            Threads = threads
        )

    // Standard TPS gets ten times the moves, to have a chance of arriving.
    let moves = run.Choose(100_000, 10_000)

    let standard =
        Paths.anneal Models.dimers size (settings (10 * moves)) [ 1.0 ]
        |> List.exactlyOne

    let exact = Exact.finiteTimeK Models.dimers size time 1.0

    table
        [
            yield! Paths.progress standard |> labelled [ ("sampler", "standard TPS") ]

            for name in [ "CNN, classifier"; "window, classifier" ] do
                let guide = Map.find name (Map(dynamics run)) 1.0

                yield!
                    Paths.run Models.dimers size guide (settings moves) 1.0
                    |> Paths.progress
                    |> labelled [ ("sampler", name) ]

            for iteration in [ 1; 10 * moves ] do
                [ "sampler", "exact"; "iteration", iteration; "k", exact ]
        ]

let private draw (progress: Table) =
    [
        progress
        |> Plot.curves "iteration" "k" [ "sampler" ]
        |> Plot.style SeriesStyle.LineAndMarkers
        |> Plot.styleWhere "sampler" "exact" SeriesStyle.Dashed
        |> Plot.logarithmicX
        |> Plot.logarithmic
        |> Plot.title "Convergence at L = 6 and s = 1"
        |> Plot.axes "TPS iterations of each chain" "k since the point before"
        |> Report.chart
    ]

let panel: Panel =
    {
        Name = "3c"
        Title = "convergence at s = 1"
        Compute = compute
        Draw = draw
    }
